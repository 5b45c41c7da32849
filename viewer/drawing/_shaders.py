"""GLSL, as (vertex, fragment) pairs. They antialias 2D, which so needs no multisampling."""

_SHADING = """
uniform vec3 eye, sun, up;
uniform float haze;
const vec3 HORIZON = vec3(0.33, 0.42, 0.47);
vec3 lit(vec3 paint, vec3 normal, vec3 place) {
    vec3 toward = eye - place;
    normal = normalize(dot(normal, toward) < 0.0 ? -normal : normal);
    float light = 0.52 + 0.16 * dot(normal, up) + 0.55 * max(dot(normal, sun), 0.0);
    float gleam = pow(max(dot(normal, normalize(sun + normalize(toward))), 0.0), 24.0);
    return mix(HORIZON, paint * light + 0.07 * gleam, exp(-length(toward) * haze));
}
"""

# Sky and ground in one pass over the screen. Each pixel's ray is met with the ground plane.
BACKDROP = (
    """
layout(location = 0) in vec2 corner;
out vec2 screen;
void main() { screen = corner; gl_Position = vec4(corner, 0.0, 1.0); }
""",
    _SHADING
    + """
uniform vec3 ahead, across, upward, ground;
uniform float spacing;
in vec2 screen;
out vec4 colour;
float grid(vec2 place) {
    vec2 pixel = fwidth(place), gap = abs(fract(place - 0.5) - 0.5) / pixel;
    vec2 line = max(1.0 - gap, 0.0) * max(1.0 - 3.0 * pixel, 0.0);
    return max(line.x, line.y);
}
void main() {
    vec3 ray = normalize(ahead + screen.x * across + screen.y * upward);  // z is up, 0 the ground
    float reach = abs(eye.z) / max(abs(ray.z), 1e-6);
    vec2 place = (eye.xy + reach * ray.xy) / spacing;
    vec3 land = ground + 0.05 * grid(place) + 0.07 * grid(place / 5.0);
    vec3 sky = mix(HORIZON, vec3(0.07, 0.13, 0.24), sqrt(min(1.6 * abs(ray.z), 1.0)));
    colour = vec4(ray.z * eye.z < 0.0 ? mix(HORIZON, land, exp(-reach * haze)) : sky, 1.0);
}
""",
)

ROAD = (
    """
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 facing;
layout(location = 2) in vec4 coordinates;  // offset, distance, reach left, reach right
layout(location = 3) in float sharpness;
uniform mat4 camera;
out vec3 place, normal;
out vec4 road;
out float kerb;
void main() {
    place = position; normal = facing; road = coordinates; kerb = sharpness;
    gl_Position = camera * vec4(position, 1.0);
}
""",
    _SHADING
    + """
uniform float width, style, solid, shadow, start_line, dash;
uniform vec4 dividers, more_dividers;
in vec3 place, normal;
in vec4 road;
in float kerb;
out vec4 colour;
float stripe(float gap, float half_width, float pixel) {
    float covered = min(gap + pixel / 2.0, half_width) - max(gap - pixel / 2.0, -half_width);
    return clamp(covered / pixel, 0.0, 1.0);
}
float every(float s, float period, float share, float pixel) {
    float sharp = stripe((fract(s / period) - 0.5) * period, share * period / 2.0, pixel);
    return mix(sharp, share, clamp(2.0 * pixel / period - 0.4, 0.0, 1.0));
}
void main() {
    float across = max(length(vec2(dFdx(road.x), dFdy(road.x))), 1e-7 * width);
    float along = max(length(vec2(dFdx(road.y), dFdy(road.y))), 1e-7 * width);
    float edge = min(road.z - road.x, road.w + road.x), alpha = 1.0;
    vec3 paint = vec3(0.235, 0.255, 0.29);
    if (style < 0.5) {
        float lines = 0.0;
        for (int k = 0; k < 4; k++)
            lines += stripe(road.x - dividers[k], 0.012 * width, across)
                   + stripe(road.x - more_dividers[k], 0.012 * width, across);
        lines *= every(road.y, dash, 0.45, along);
        lines += stripe(edge - 0.075 * width, 0.012 * width, across);
        paint = mix(paint, vec3(0.9), min(lines, 1.0));
        vec3 kerbing = mix(vec3(0.86, 0.2, 0.18), vec3(0.93),
                           every(road.y, dash / 2.0, 0.5, along));
        float on_kerb = stripe(edge, 0.063 * width, across) * smoothstep(0.24, 0.25, kerb);
        paint = mix(paint, kerbing, on_kerb);
        float a = every(road.x, width / 5.0, 0.5, across);
        float b = every(road.y + width / 20.0, width / 5.0, 0.5, along);
        vec3 chequer = vec3(0.08 + 0.85 * (a + b - 2.0 * a * b));
        paint = mix(paint, chequer, start_line * stripe(road.y, 0.3 * width, along));
    } else if (style < 1.5) {
        paint = mix(vec3(0.47, 0.37, 0.26), vec3(0.66, 0.55, 0.39),
                    smoothstep(0.0, 0.14 * width, edge));
        paint *= 1.0 - 0.08 * stripe(edge - 0.32 * width, 0.05 * width, across);
    } else {
        float rail = stripe(edge, 0.16 * width, across);
        paint = mix(vec3(0.55, 0.58, 0.63), vec3(0.95, 0.3, 0.2), rail);
        alpha = max(rail, every(road.y, dash / 2.0, 0.3, along));
        if (alpha < 0.04) discard;
    }
    // A road only a few pixels wide would be lost against the ground.
    paint = mix(vec3(0.62, 0.68, 0.73), paint, max(solid, smoothstep(3.0, 13.0, width / across)));
    if (shadow > 0.5) colour = vec4(0.0, 0.0, 0.0, 0.3 * alpha * exp(-length(eye - place) * haze));
    else if (solid > 0.5) colour = vec4(lit(paint, normal, place), alpha);
    else colour = vec4(paint, alpha * clamp(edge / across, 0.0, 1.0));
}
""",
)

# A line of any width with round ends; one of no length is a dot.
STROKE = (
    """
layout(location = 0) in vec2 corner;
layout(location = 1) in vec3 start;
layout(location = 2) in vec3 stop;
layout(location = 3) in vec4 paint;
layout(location = 4) in float width;
uniform mat4 camera;
uniform vec2 half_screen;
uniform float ui_scale;
noperspective out vec2 local;
flat out vec2 extent;
flat out vec4 tint;
void main() {
    vec4 a = camera * vec4(start, 1.0), b = camera * vec4(stop, 1.0);
    float past_a = a.z + a.w, past_b = b.z + b.w;  // how far beyond the near plane
    if (past_a < 0.0 && past_b < 0.0) { gl_Position = vec4(2.0, 2.0, 2.0, 1.0); return; }
    if (past_a < 0.0) a = mix(a, b, past_a / (past_a - past_b));
    else if (past_b < 0.0) b = mix(b, a, past_b / (past_b - past_a));
    vec2 span = (b.xy / b.w - a.xy / a.w) * half_screen;
    extent = vec2(length(span), width * ui_scale / 2.0);
    vec2 along = extent.x > 1e-4 ? span / extent.x : vec2(1.0, 0.0);
    vec2 margin = corner * (extent.y + 1.0);
    local = margin + vec2(corner.x > 0.0 ? extent.x : 0.0, 0.0);
    gl_Position = corner.x > 0.0 ? b : a;
    vec2 outward = along * margin.x + vec2(-along.y, along.x) * margin.y;
    gl_Position.xy += outward / half_screen * gl_Position.w;
    tint = paint;
}
""",
    """
noperspective in vec2 local;
flat in vec2 extent;
flat in vec4 tint;
out vec4 colour;
void main() {
    float gap = length(local - vec2(clamp(local.x, 0.0, extent.x), 0.0));
    colour = vec4(tint.rgb, tint.a * clamp(extent.y + 0.5 - gap, 0.0, 1.0));
}
""",
)

_INSTANCE = """
layout(location = {}) in vec4 column0;
layout(location = {}) in vec4 column1;
layout(location = {}) in vec4 column2;
layout(location = {}) in vec4 column3;
uniform mat4 camera, fit;
#define MODEL (mat4(column0, column1, column2, column3) * fit)
"""

# A textured rectangle for each matrix. With paint, red is the amount of it and green of white.
SPRITE = (
    "layout(location = 0) in vec2 corner;"
    + _INSTANCE.format(1, 2, 3, 4)
    + """
out vec2 texel;
void main() {
    texel = 0.5 + 0.5 * corner;
    gl_Position = camera * (MODEL * vec4(corner, 0.0, 1.0));
}
""",
    """
uniform sampler2D picture;
uniform vec4 paint;
uniform float painted;
in vec2 texel;
out vec4 colour;
void main() {
    vec4 found = texture(picture, texel);
    colour = vec4(painted > 0.5 ? found.r * paint.rgb + found.g : found.rgb, found.a * paint.a);
}
""",
)

MODEL = (
    """
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 facing;
layout(location = 2) in vec4 finish;  // a colour, and the share of paint over it
"""
    + _INSTANCE.format(3, 4, 5, 6)
    + _SHADING
    + """
uniform vec4 paint;
out vec4 shade;
void main() {
    vec4 place = MODEL * vec4(position, 1.0);
    vec3 surface = mix(finish.rgb, paint.rgb, finish.a);
    shade = vec4(lit(surface, mat3(MODEL) * facing, place.xyz), paint.a);
    gl_Position = camera * place;
}
""",
    """
in vec4 shade;
out vec4 colour;
void main() { colour = shade; }
""",
)
