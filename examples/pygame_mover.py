"""An arrow laps a track at constant speed."""

import pygame

import arcpath
from arcpath.engines.pygame import PathSprite, draw_road

track = arcpath.catmull_rom([(120, 100), (420, 80), (540, 340), (200, 380)], closed=True)
arrow = pygame.Surface((32, 20), pygame.SRCALPHA)
pygame.draw.polygon(arrow, "orange", [(0, 0), (31, 10), (0, 19)])
sprites = pygame.sprite.Group(PathSprite(arrow, arcpath.Follower(track, speed=160)))

screen, clock = pygame.display.set_mode((640, 480)), pygame.time.Clock()
while not any(event.type == pygame.QUIT for event in pygame.event.get()):
    sprites.update(clock.tick(60) / 1000)
    screen.fill("darkslategray")
    draw_road(screen, "gray20", track, 40)
    sprites.draw(screen)
    pygame.display.flip()
