"""Click beside the trail to build towers. Each one shoots at the leading enemy in its range."""

import pathlib
from dataclasses import dataclass

import numpy as np
import pygame

import arcpath
from arcpath.engines.pygame import blit_fleet, draw_road

PRICE, RANGE, RELOAD = 40, 120, 0.45

trail = arcpath.load(pathlib.Path(__file__).with_suffix(".tmx")).paths["trail"]


@dataclass
class Tower:
    place: pygame.Vector2
    aim: pygame.Vector2
    reload: float = 0.0


class Game:
    def __init__(self) -> None:
        self.enemies = arcpath.Fleet(trail)
        self.health: dict[int, int] = {}
        self.towers: list[Tower] = []
        self.gold, self.lives, self.wave, self.waiting, self.timer = 100, 10, 0, 0, 0.0

    def can_build(self, place: tuple[int, int]) -> bool:
        crowded = any(tower.place.distance_to(place) < 30 for tower in self.towers)
        return self.gold >= PRICE and not crowded and trail.nearest(place).gap > 36

    def build(self, place: tuple[int, int]) -> None:
        if self.can_build(place):
            self.gold -= PRICE
            self.towers.append(
                Tower(pygame.Vector2(place), pygame.Vector2(trail.nearest(place).point))
            )

    def spawn(self, dt: float) -> None:
        self.timer -= dt
        if not self.waiting and not self.enemies:
            self.wave, self.waiting, self.timer = self.wave + 1, 6 + 2 * self.wave, 2.0
        if self.waiting and self.timer <= 0:
            enemy = self.enemies.add(70 + 6 * self.wave, offset=9 * (-1) ** self.waiting)
            self.health[enemy], self.waiting, self.timer = 1 + self.wave, self.waiting - 1, 0.5

    def shoot(self, tower: Tower, dt: float) -> None:
        tower.reload -= dt
        positions = self.enemies.positions
        in_range = np.flatnonzero(np.linalg.norm(positions - tower.place, axis=1) < RANGE)
        if len(in_range) == 0:
            return
        leader = in_range[self.enemies.distances[in_range].argmax()]
        tower.aim.update(*positions[leader])
        if tower.reload <= 0:
            tower.reload, enemy = RELOAD, self.enemies.ids[leader]
            self.health[enemy] -= 1
            if self.health[enemy] == 0:
                self.enemies.remove(enemy)
                self.gold += 4

    def update(self, dt: float) -> None:
        self.spawn(dt)
        self.enemies.update(dt)
        self.lives = max(self.lives - self.enemies.finished.sum(), 0)
        self.enemies.remove(self.enemies.finished)
        for tower in self.towers:
            self.shoot(tower, dt)


def draw(game: Game) -> None:
    screen.fill("darkolivegreen")
    draw_road(screen, "burlywood3", trail)
    blit_fleet(screen, game.enemies, arrow)
    for tower in game.towers:
        if tower.reload > RELOAD - 0.08:
            pygame.draw.aaline(screen, "yellow", tower.place, tower.aim)
        pygame.draw.circle(screen, "steelblue", tower.place, 14)
        pygame.draw.line(screen, "white", tower.place, tower.place.move_towards(tower.aim, 20), 5)
    pointer = pygame.mouse.get_pos()
    pygame.draw.circle(screen, "white" if game.can_build(pointer) else "brown", pointer, RANGE, 1)
    text = f"Wave {game.wave}   Lives {game.lives}   Gold {game.gold}   Click to build ({PRICE})"
    text = text if game.lives else f"Overrun in wave {game.wave}. Click to play again."
    screen.blit(font.render(text, True, "white"), (12, 10))
    pygame.display.flip()


pygame.init()
screen, clock, font = (
    pygame.display.set_mode((800, 512)),
    pygame.time.Clock(),
    pygame.font.Font(None, 26),
)
arrow = pygame.Surface((22, 16), pygame.SRCALPHA)
pygame.draw.polygon(arrow, "firebrick", [(0, 0), (21, 8), (0, 15), (5, 8)])
game, running = Game(), True
while running:
    for event in pygame.event.get():
        running &= event.type != pygame.QUIT
        if event.type == pygame.MOUSEBUTTONDOWN and game.lives:
            game.build(event.pos)
        elif event.type == pygame.MOUSEBUTTONDOWN:
            game = Game()
    dt = min(clock.tick(60) / 1000, 0.1)
    if game.lives:
        game.update(dt)
    draw(game)
