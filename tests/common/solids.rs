//! STEP faces whose measures have closed forms. Round ones stand about the z axis.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use brepress_fixtures::{Id, Script, Spline, SplineSurface, Vector, xyz};

use super::{ORIGIN, X, Y, Z, box_sides, spline_torus, unit_circle};

pub fn script<T>(content: impl FnOnce(&mut Script) -> T) -> Vec<u8> {
    let mut script = Script::new("part.step");
    content(&mut script);
    script.finish()
}

/// A file of one product with one item.
pub fn part(item: impl FnOnce(&mut Script) -> Id) -> Vec<u8> {
    script(|script| {
        let item = item(script);
        script.product("Part", &[item])
    })
}

pub fn solid(faces: impl FnOnce(&mut Script) -> Vec<Id>) -> Vec<u8> {
    part(|script| {
        let faces = faces(script);
        script.solid("Body", &faces)
    })
}

pub fn sheet(face: impl FnOnce(&mut Script) -> Id) -> Vec<u8> {
    part(|script| {
        let face = face(script);
        script.sheet(&[face])
    })
}

/// A file's text, with `from` replaced wherever it occurs.
#[track_caller]
pub fn replaced(bytes: &[u8], from: &str, to: &str) -> Vec<u8> {
    let text = str::from_utf8(bytes).unwrap();
    assert!(text.contains(from), "no `{from}` in {text}");
    text.replace(from, to).into()
}

/// The top is the last.
pub fn block(script: &mut Script, low: Vector, high: Vector) -> Vec<Id> {
    let (mut vertices, mut edges) = (Vec::<(Vector, Id)>::new(), Vec::<([Id; 2], Id)>::new());
    let mut faces = Vec::new();
    for side @ [a, b, c, _] in box_sides(low, high) {
        let corners = side.map(|point| {
            vertices.iter().find(|known| known.0 == point).map(|known| known.1).unwrap_or_else(|| {
                vertices.push((point, script.vertex(point)));
                vertices[vertices.len() - 1].1
            })
        });
        let uses = [(0, 1), (1, 2), (2, 3), (3, 0)].map(|(from, to)| {
            if let Some(known) = edges.iter().find(|known| known.0 == [corners[to], corners[from]]) {
                return (known.1, false);
            }
            let (ends, line) = ([corners[from], corners[to]], script.line(side[from], side[to]));
            edges.push((ends, script.edge(ends, line)));
            (edges[edges.len() - 1].1, true)
        });
        let (plane, bound) = (script.analytic("PLANE", a, (b - a).cross(&(c - b)), &[]), script.bound(&uses));
        faces.push(script.face(plane, true, &[bound]));
    }
    faces
}

/// From the origin to 1, 2, 3.
pub fn brick(script: &mut Script) -> Id {
    let faces = block(script, ORIGIN, xyz(1.0, 2.0, 3.0));
    script.solid("Brick", &faces)
}

/// A block of side 4, with a cavity that is a ball of radius 1.
pub fn hollow_block(script: &mut Script) -> Id {
    let [outer, inner] = [block(script, xyz(-2.0, -2.0, -2.0), xyz(2.0, 2.0, 2.0)), ball(script, 1.0)];
    let [outer, inner] = [outer, inner].map(|faces| script.closed_shell(&faces));
    let void = script.add(format!("ORIENTED_CLOSED_SHELL('',*,{inner},.F.)"));
    script.add(format!("BREP_WITH_VOIDS('Hollow',{outer},({void}))"))
}

/// A level circle, as an edge that runs anticlockwise.
#[derive(Clone, Copy)]
pub struct Rim {
    pub edge: Id,
    pub vertex: Id,
    height: f64,
}

impl Rim {
    pub fn new(script: &mut Script, radius: f64, height: f64) -> Self {
        let circle = script.analytic("CIRCLE", Z * height, Z, &[radius]);
        Self::on(script, circle, xyz(radius, 0.0, height))
    }

    pub fn on(script: &mut Script, curve: Id, start: Vector) -> Self {
        let vertex = script.vertex(start);
        Self { edge: script.edge([vertex; 2], curve), vertex, height: start.z }
    }

    pub fn disc(self, script: &mut Script, faces_up: bool) -> Id {
        let plane = script.analytic("PLANE", Z * self.height, Z, &[]);
        let bound = script.bound(&[(self.edge, faces_up)]);
        script.face(plane, faces_up, &[bound])
    }
}

/// The face between two rims, with no seam.
pub fn band(script: &mut Script, surface: Id, [lower, upper]: [Rim; 2]) -> Id {
    let bounds = [script.bound(&[(lower.edge, true)]), script.bound(&[(upper.edge, false)])];
    script.face(surface, true, &bounds)
}

/// Of radius 2, from z = 0 to 5, with its side on `surface`.
pub fn can_on(script: &mut Script, surface: Id) -> Vec<Id> {
    let rims = [0.0, 5.0].map(|height| Rim::new(script, 2.0, height));
    vec![band(script, surface, rims), rims[0].disc(script, false), rims[1].disc(script, true)]
}

pub const CAN: [f64; 2] = [28.0 * PI, 20.0 * PI];

pub fn can(script: &mut Script) -> Vec<Id> {
    let cylinder = script.analytic("CYLINDRICAL_SURFACE", ORIGIN, Z, &[2.0]);
    can_on(script, cylinder)
}

pub fn seamed_can(script: &mut Script) -> Vec<Id> {
    let [lower, upper] = [0.0, 5.0].map(|height| Rim::new(script, 2.0, height));
    let line = script.line(2.0 * X, 2.0 * X + Z);
    let seam = script.edge([lower.vertex, upper.vertex], line);
    let bound = script.bound(&[(lower.edge, true), (seam, true), (upper.edge, false), (seam, false)]);
    let cylinder = script.analytic("CYLINDRICAL_SURFACE", ORIGIN, Z, &[2.0]);
    vec![script.face(cylinder, true, &[bound]), lower.disc(script, false), upper.disc(script, true)]
}

/// The can's side, as a rational spline that is closed in u.
pub fn spline_tube() -> SplineSurface {
    let [lower, upper] = [0.0, 5.0].map(|height| unit_circle().map(|point| 2.0 * point + Z * height));
    SplineSurface::between(&lower, &upper)
}

pub fn spline_can(script: &mut Script) -> Vec<Id> {
    let tube = script.spline_surface(&spline_tube());
    can_on(script, tube)
}

pub fn vertex_bound(script: &mut Script, point: Vector) -> Id {
    let vertex = script.vertex(point);
    script.bound_of(format!("VERTEX_LOOP('',{vertex})"))
}

pub const CONE: [f64; 2] = [24.0 * PI, 12.0 * PI];

/// Of radius 3 at z = 0, with its tip at z = 4. `per_radian` is how many of the file's angles make one.
pub fn cone(script: &mut Script, per_radian: f64, marks_tip: bool) -> Vec<Id> {
    let rim = Rim::new(script, 3.0, 0.0);
    let surface = script.analytic("CONICAL_SURFACE", ORIGIN, -Z, &[3.0, libm::atan(0.75) * per_radian]);
    let mut bounds = vec![script.bound(&[(rim.edge, true)])];
    bounds.extend(marks_tip.then(|| vertex_bound(script, 4.0 * Z)));
    vec![script.face(surface, true, &bounds), rim.disc(script, false)]
}

/// One face, bounded by its seam alone.
pub fn ball(script: &mut Script, radius: f64) -> Vec<Id> {
    let poles = [-radius, radius].map(|height| script.vertex(Z * height));
    let meridian = script.analytic("CIRCLE", ORIGIN, -Y, &[radius]);
    let seam = script.edge(poles, meridian);
    let bound = script.bound(&[(seam, true), (seam, false)]);
    let sphere = script.analytic("SPHERICAL_SURFACE", ORIGIN, Z, &[radius]);
    vec![script.face(sphere, true, &[bound])]
}

/// One face, bounded by a vertex alone.
fn whole(script: &mut Script, surface: Id, point: Vector) -> Vec<Id> {
    let bound = vertex_bound(script, point);
    vec![script.face(surface, true, &[bound])]
}

/// The upper half of a ball of radius 2, with `surface` round its pole.
fn dome_on(script: &mut Script, surface: Id) -> Vec<Id> {
    let rim = Rim::new(script, 2.0, 0.0);
    let bound = script.bound(&[(rim.edge, true)]);
    vec![script.face(surface, true, &[bound]), rim.disc(script, false)]
}

/// A closed body, and what it is known to be.
pub struct Known {
    pub name: &'static str,
    pub bytes: Vec<u8>,
    pub area: f64,
    pub volume: f64,
    /// From a point near it to its surface.
    pub distance: fn(Vector) -> f64,
}

/// A body for each kind of surface, seam and pole.
pub fn known_solids() -> Vec<Known> {
    let known =
        |name, [area, volume]: [f64; 2], distance, bytes| Known { name, bytes, area, volume, distance };
    let to_can: fn(Vector) -> f64 = |at| (at.xy().norm() - 2.0).abs().min(at.z.abs()).min((at.z - 5.0).abs());
    let to_cone: fn(Vector) -> f64 = |at| (0.8 * at.xy().norm() + 0.6 * at.z - 2.4).abs().min(at.z.abs());
    let to_ball: fn(Vector) -> f64 = |at| (at.norm() - 2.0).abs();
    let to_dome: fn(Vector) -> f64 = |at| (at.norm() - 2.0).abs().min(at.z.abs());
    let to_ring: fn(Vector) -> f64 = |at| (libm::hypot(at.xy().norm() - 3.0, at.z) - 1.0).abs();
    let to_hollow: fn(Vector) -> f64 = |at| (at.norm() - 1.0).abs().min((at.amax() - 2.0).abs());
    let (of_ball, of_dome) = ([16.0 * PI, 32.0 * PI / 3.0], [12.0 * PI, 16.0 * PI / 3.0]);
    let of_ring = [12.0 * PI * PI, 6.0 * PI * PI];

    let extruded = |script: &mut Script| {
        let (circle, vector) = (script.analytic("CIRCLE", ORIGIN, Z, &[2.0]), script.vector(3.0 * Z));
        let surface = script.add(format!("SURFACE_OF_LINEAR_EXTRUSION('',{circle},{vector})"));
        can_on(script, surface)
    };
    let revolved = |script: &mut Script| {
        let line = script.line(2.0 * X, 2.0 * X + Z);
        let surface = script.revolution(line);
        can_on(script, surface)
    };
    let offset = |script: &mut Script| {
        let mut tube = spline_tube();
        tube.points.iter_mut().for_each(|point| *point = xyz(0.75 * point.x, 0.75 * point.y, point.z));
        let base = script.spline_surface(&tube);
        let surface = script.add(format!("OFFSET_SURFACE('',{base},0.5,.F.)"));
        can_on(script, surface)
    };
    let sphere = |script: &mut Script| script.analytic("SPHERICAL_SURFACE", ORIGIN, Z, &[2.0]);
    let seamless_ball = |script: &mut Script| {
        let surface = sphere(script);
        whole(script, surface, 2.0 * Z)
    };
    let dome = |script: &mut Script| {
        let surface = sphere(script);
        dome_on(script, surface)
    };
    let tilted_dome = |script: &mut Script| {
        let surface = script.analytic("SPHERICAL_SURFACE", ORIGIN, Y + 2.0 * Z, &[2.0]);
        dome_on(script, surface)
    };
    let revolved_dome = |script: &mut Script| {
        let points = vec![2.0 * X, 2.0 * (X + Z), 2.0 * Z];
        let quarter = script.spline(&Spline::bezier_spans(2, points, vec![1.0, FRAC_1_SQRT_2, 1.0]));
        let surface = script.revolution(quarter);
        dome_on(script, surface)
    };
    let spline_dome = |script: &mut Script| {
        // The ring's first quarter of a tube, drawn in to the axis.
        let SplineSurface { knots: [round, _], weights, points, .. } = spline_torus(0.0, 2.0);
        let (weights, points) = (weights[..27].into(), points[..27].into());
        let knots = [round, vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0]];
        let surface = script.spline_surface(&SplineSurface { degrees: [2, 2], knots, weights, points });
        dome_on(script, surface)
    };
    let ring = |script: &mut Script| {
        let surface = script.analytic("TOROIDAL_SURFACE", ORIGIN, Z, &[3.0, 1.0]);
        whole(script, surface, 4.0 * X)
    };
    let spline_ring = |script: &mut Script| {
        let surface = script.spline_surface(&spline_torus(3.0, 1.0));
        whole(script, surface, 4.0 * X)
    };
    vec![
        known("a can without a seam", CAN, to_can, solid(can)),
        known("a can with a seam", CAN, to_can, solid(seamed_can)),
        known("a can on a spline", CAN, to_can, solid(spline_can)),
        known("an extruded can", CAN, to_can, solid(extruded)),
        known("a revolved can", CAN, to_can, solid(revolved)),
        known("a can on an offset spline", CAN, to_can, solid(offset)),
        known("a cone with a vertex loop", CONE, to_cone, solid(|script| cone(script, 1.0, true))),
        known("a cone with only its rim", CONE, to_cone, solid(|script| cone(script, 1.0, false))),
        known("a ball with a seam", of_ball, to_ball, solid(|script| ball(script, 2.0))),
        known("a ball with a vertex loop", of_ball, to_ball, solid(seamless_ball)),
        known("a dome", of_dome, to_dome, solid(dome)),
        known("a dome with its pole off centre", of_dome, to_dome, solid(tilted_dome)),
        known("a revolved dome", of_dome, to_dome, solid(revolved_dome)),
        known("a dome on a spline", of_dome, to_dome, solid(spline_dome)),
        known("a ring", of_ring, to_ring, solid(ring)),
        known("a ring on a spline", of_ring, to_ring, solid(spline_ring)),
        known("a hollow block", [96.0 + 4.0 * PI, 64.0 - 4.0 * PI / 3.0], to_hollow, part(hollow_block)),
    ]
}

/// Runs `check` on each case, and names all that fail.
pub fn check_each<T>(cases: impl IntoIterator<Item = (String, T)>, check: impl Fn(T)) {
    let fails = |(name, case): (String, T)| {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(case)));
        result.is_err().then_some(name)
    };
    let failed: Vec<_> = cases.into_iter().filter_map(fails).collect();
    assert!(failed.is_empty(), "it fails on {failed:?}");
}

pub fn check_known_solids(check: impl Fn(Known)) {
    check_each(known_solids().into_iter().map(|known| (known.name.into(), known)), check);
}
