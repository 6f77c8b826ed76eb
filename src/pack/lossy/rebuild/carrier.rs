//! A rebuilt surface, and points that are pulled onto surfaces.

use super::net::Net;
use super::spline::Spline;
use super::{Uv, Vec3, unit};

/// An origin, the axis, and the direction of the seam.
#[derive(Clone, Copy, Debug)]
pub struct Spindle {
    pub origin: Vec3,
    pub axis: Vec3,
    pub seam: Vec3,
}

impl Spindle {
    /// A point's distance from the axis and its height, and the direction from the axis to it.
    pub fn polar(&self, point: Vec3) -> (Uv, Vec3) {
        let height = self.axis.dot(&(point - self.origin));
        let out = point - self.origin - self.axis * height;
        (Uv::new(out.norm(), height), out.try_normalize(0.0).unwrap_or(self.seam))
    }
}

#[derive(Clone, Debug)]
pub enum Carrier {
    Plane {
        origin: Vec3,
        normal: Vec3,
    },
    /// A cylinder has no slope.
    Cone {
        spindle: Spindle,
        radius: f64,
        slope: f64,
    },
    /// A sphere has no major radius.
    Torus {
        spindle: Spindle,
        major: f64,
        minor: f64,
    },
    Spline(Net),
    /// The net has the same points and normals, as far as the face goes.
    Extrusion {
        profile: Spline,
        direction: Vec3,
        net: Net,
    },
    Revolution {
        profile: Spline,
        spindle: Spindle,
        net: Net,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub point: Vec3,
    pub normal: Vec3,
}

/// Finds the nearest points of a surface to points that follow each other.
pub struct Probe<'a> {
    carrier: &'a Carrier,
    hint: Option<Uv>,
    /// A point this near to the last one's neighbourhood is not searched for elsewhere.
    near: f64,
}

impl Carrier {
    pub fn probe(&self, near: f64) -> Probe<'_> {
        Probe { carrier: self, hint: None, near }
    }

    pub fn net(&self) -> Option<&Net> {
        match self {
            Self::Spline(net) | Self::Extrusion { net, .. } | Self::Revolution { net, .. } => Some(net),
            _ => None,
        }
    }
}

impl Probe<'_> {
    /// The next search on a spline starts here.
    pub fn start_at(&mut self, uv: Uv) {
        self.hint = Some(uv);
    }

    pub fn foot(&mut self, target: Vec3) -> Foot {
        let turned = |spindle: &Spindle, out: Vec3, point: Uv, normal: Uv| Foot {
            point: spindle.origin + out * point.x + spindle.axis * point.y,
            normal: out * normal.x + spindle.axis * normal.y,
        };
        match self.carrier {
            &Carrier::Plane { origin, normal } => {
                Foot { point: target - normal * normal.dot(&(target - origin)), normal }
            }
            Carrier::Cone { spindle, radius, slope } => {
                let ((at, out), normal) = (spindle.polar(target), Uv::new(1.0, -slope).normalize());
                turned(spindle, out, at - normal * normal.dot(&(at - Uv::new(*radius, 0.0))), normal)
            }
            Carrier::Torus { spindle, major, minor } => {
                let ((at, out), centre) = (spindle.polar(target), Uv::new(*major, 0.0));
                let normal = (at - centre).try_normalize(0.0).unwrap_or(Uv::x());
                turned(spindle, out, centre + normal * *minor, normal)
            }
            Carrier::Spline(net) | Carrier::Extrusion { net, .. } | Carrier::Revolution { net, .. } => {
                let uv = *self.hint.insert(net.closest(target, self.hint, self.near));
                Foot { point: net.point(uv), normal: net.normal(uv) }
            }
        }
    }
}

/// The point near `point` that lies at `heights` over two surfaces, and its feet. `None` where they do not cross.
pub fn meeting(
    probes: &mut [Probe; 2],
    heights: [f64; 2],
    mut point: Vec3,
    tolerance: f64,
) -> Option<(Vec3, [Foot; 2])> {
    for _ in 0..24 {
        let feet = probes.each_mut().map(|probe| probe.foot(point));
        let [a, b] = [0, 1].map(|at| heights[at] - feet[at].normal.dot(&(point - feet[at].point)));
        let cosine = feet[0].normal.dot(&feet[1].normal);
        // Damped, since surfaces may touch at an end of their common curve.
        let step = (feet[0].normal * (a - b * cosine) + feet[1].normal * (b - a * cosine))
            / (1.0 - cosine * cosine + 1e-6);
        if step.norm() <= tolerance {
            return Some((point + step, feet));
        }
        point += step;
    }
    None
}

/// A unit vector across `axis`, from the coordinate axis that is most so.
pub fn across(axis: Vec3) -> Vec3 {
    let least =
        (0..3).fold(0, |least, at| if axis[at].abs() < axis[least].abs() - 1e-9 { at } else { least });
    unit(Vec3::ith(least, 1.0) - axis * axis[least])
}
