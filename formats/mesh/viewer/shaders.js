// View space is in device pixels from the canvas's centre, with z towards the eye.
//
// Lines are not hidden by the depth buffer: any bias that stops them fighting with their own faces also
// lets them through a wall thinner than a pixel. Instead one pass records the plane of the nearest
// triangle at each pixel, and a line tests its exact centre against the planes around it.

const GLSL_HEADER = `#version 300 es
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp usampler2D;
uniform vec2 halfScreen;
uniform float sceneRadius;
`;

const GLSL_INSTANCE = `
layout(location = 0) in vec4 rowX;
layout(location = 1) in vec4 rowY;
layout(location = 2) in vec4 rowZ;
layout(location = 3) in vec4 instanceColour;
uniform mat3 axes;
uniform vec3 target;
uniform float scale;
uniform vec4 ownColour;
uniform vec3 defaultColour;

vec3 turned(vec3 v) { return vec3(dot(rowX.xyz, v), dot(rowY.xyz, v), dot(rowZ.xyz, v)) * axes; }
vec3 toView(vec3 p) { return (turned(p) + (vec3(rowX.w, rowY.w, rowZ.w) - target) * axes) * scale; }
vec3 resolvedColour() {
  return mix(mix(defaultColour, instanceColour.rgb, instanceColour.a), ownColour.rgb, ownColour.a);
}
`;

const FACE_VERTEX = `${GLSL_INSTANCE}
layout(location = 4) in vec3 position;
layout(location = 5) in vec3 normal;
out vec3 viewPosition;
out vec3 viewNormal;
flat out vec3 colour;

void main() {
  viewPosition = toView(position);
  viewNormal = normalize(turned(normal));
  colour = resolvedColour();
  float fromCentre = viewPosition.z + (target * axes).z * scale;
  gl_Position = vec4(viewPosition.xy / halfScreen, -fromCentre / (1.01 * sceneRadius), 1.0);
}`;

const GLSL_FACE_INPUT = `
in vec3 viewPosition;
in vec3 viewNormal;
flat in vec3 colour;

vec3 facetNormal() { return normalize(cross(dFdx(viewPosition), dFdy(viewPosition))); }
// On the side that is seen, whatever the winding or the mirroring.
vec3 smoothNormal(vec3 facet) { return normalize(dot(viewNormal, facet) < 0.0 ? -viewNormal : viewNormal); }
`;

const SHADE_FRAGMENT = `${GLSL_FACE_INPUT}
out vec4 pixel;
// Off centre, so that the three sides of a box differ in the isometric view.
const vec3 KEY = normalize(vec3(-0.42, 0.45, 0.79));
const vec3 FILL = normalize(vec3(0.75, -0.25, 0.6));

void main() {
  vec3 n = smoothNormal(facetNormal());
  // Black is lifted, or neither its shape nor its edges would show.
  vec3 albedo = mix(vec3(0.03), vec3(1.0), pow(colour, vec3(2.2)));
  float key = max(0.65 * dot(n, KEY) + 0.35, 0.0);
  float light = 0.12 + 0.95 * key * key + 0.1 * max(dot(n, FILL), 0.0) + 0.1 * max(n.z, 0.0);
  float gloss = max(dot(n, normalize(KEY + vec3(0.0, 0.0, 1.0))), 0.0);
  vec3 lit = albedo * light + 0.12 * pow(gloss, 60.0) + 0.025 * pow(gloss, 8.0);
  pixel = vec4(pow(lit, vec3(1.0 / 2.2)), 1.0);
}`;

const PLANE_FRAGMENT = `${GLSL_FACE_INPUT}
out uvec2 plane;

void main() {
  vec3 facet = facetNormal();
  vec2 slope = -facet.xy / max(facet.z, 0.001);
  // The rasteriser snaps vertices to a grid, so viewPosition is not quite at the pixel's centre.
  float depth = viewPosition.z + dot(slope, gl_FragCoord.xy - halfScreen - viewPosition.xy);
  // For rounding, and on a curved face for an edge that belongs to the next facet.
  float slack = 0.01 + 1e-6 * sceneRadius + 0.002 * length(slope) + 2.0 * distance(facet, smoothNormal(facet));
  // The low bit tells a face from the background, which is 0.
  plane = uvec2(floatBitsToUint(depth - slack) | 1u, packHalf2x16(slope));
}`;

// Each segment is a quad, since WebGL's own lines are one pixel wide. A point is a segment of no length.
const STROKE_VERTEX = `${GLSL_INSTANCE}
uniform sampler2D points;
uniform int first;
uniform bool dots;
uniform float halfWidth;
uniform float fadeRadius;
uniform vec3 ink;
uniform bool contrast;
flat out vec3 start;
flat out vec3 end;
flat out vec4 colour;
const vec2 CORNERS[6] = vec2[6](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, -1), vec2(1, 1), vec2(-1, 1));

vec4 point(int index) {
  int width = textureSize(points, 0).x;
  return texelFetch(points, ivec2(index % width, index / width), 0);
}
float luma(vec3 c) { return dot(c, vec3(0.3, 0.59, 0.11)); }

void main() {
  int index = first + gl_VertexID / 6;
  vec4 from = point(index);
  start = toView(from.xyz);
  end = from.w > 0.0 ? toView(point(index + 1).xyz) : start;
  vec2 corner = from.w > 0.0 || dots ? CORNERS[gl_VertexID % 6] : vec2(0.0);
  vec2 run = end.xy - start.xy;
  vec2 along = length(run) > 1e-4 ? normalize(run) : vec2(1.0, 0.0);
  vec2 outward = (corner.x * along + corner.y * vec2(-along.y, along.x)) * (halfWidth + 0.5);
  gl_Position = vec4(((corner.x < 0.0 ? start.xy : end.xy) + outward) / halfScreen, 0.0, 1.0);

  colour = vec4(resolvedColour(), 1.0);
  // A white curve must show on a light page, and a black one on a dark page.
  if (contrast) colour.rgb = mix(colour.rgb, ink, 0.6 * smoothstep(0.55, 0.85, abs(luma(colour.rgb) - luma(ink))));
  // The edges of a part that is tiny on screen would blot it out.
  if (fadeRadius > 0.0) colour.a = clamp(fadeRadius * length(rowX.xyz) * scale, 0.1, 1.0);
}`;

const STROKE_FRAGMENT = `
uniform usampler2D planes;
uniform float halfWidth;
uniform float lift;
flat in vec3 start;
flat in vec3 end;
flat in vec4 colour;
out vec4 pixel;

bool seenFrom(ivec2 texel, vec3 point) {
  texel = clamp(texel, ivec2(0), textureSize(planes, 0) - 1);
  uvec2 plane = texelFetch(planes, texel, 0).xy;
  vec2 away = point.xy + halfScreen - (vec2(texel) + 0.5);
  return plane.x == 0u || point.z + lift >= uintBitsToFloat(plane.x) + dot(unpackHalf2x16(plane.y), away);
}

void main() {
  vec2 here = gl_FragCoord.xy - halfScreen;
  vec3 run = end - start;
  vec3 centre = start + run * clamp(dot(here - start.xy, run.xy) / max(dot(run.xy, run.xy), 1e-8), 0.0, 1.0);
  float cover = clamp(halfWidth + 0.5 - distance(here, centre.xy), 0.0, 1.0);
  ivec2 texel = ivec2(floor(centre.xy + halfScreen - 0.5));
  bool seen = seenFrom(texel, centre) || seenFrom(texel + ivec2(1, 1), centre)
    || seenFrom(texel + ivec2(1, 0), centre) || seenFrom(texel + ivec2(0, 1), centre);
  if (!seen) discard;
  pixel = vec4(colour.rgb, 1.0) * colour.a * cover;
}`;
