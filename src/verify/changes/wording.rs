//! A feature, and what became of it, in words.

use std::collections::BTreeMap;

use super::feature::Feature;
use super::pairing::is_congruent;
use crate::geometry::Vec3;
use crate::verify::ChangeKind;
use crate::verify::form::Kind;
use crate::words::{counted, decimal, figure, listed, places_for, vector};

pub(super) fn noun(kind: Kind) -> &'static str {
    match kind {
        Kind::Plane => "plane",
        Kind::Cylinder => "cylinder",
        Kind::Cone => "cone",
        Kind::Sphere => "sphere",
        Kind::Torus => "torus",
        Kind::Freeform => "free-form face",
        Kind::Point => "point",
        Kind::Line => "line",
        Kind::Circle => "circle",
        Kind::Curve => "curve",
    }
}

fn name(feature: &Feature) -> &'static str {
    if feature.form.kind == Kind::Circle && !feature.is_whole_turn() {
        "arc"
    } else {
        noun(feature.form.kind)
    }
}

/// Such as `4 planes, 1 cylinder`.
pub(super) fn tally(features: &[&Feature]) -> String {
    let mut counts = BTreeMap::new();
    features.iter().for_each(|feature| *counts.entry(feature.form.kind).or_insert(0) += 1);
    listed(counts.into_iter().map(|(kind, count)| counted(count, noun(kind))), usize::MAX)
}

#[derive(Clone, Copy)]
pub(super) struct Wording {
    pub tolerance: f64,
}

impl Wording {
    pub fn length(self, length: f64) -> String {
        decimal(length, places_for(self.tolerance))
    }

    pub fn shift(self, shift: Vec3) -> String {
        format!("moved {} mm, by {}", self.length(shift.norm()), vector(shift, places_for(self.tolerance)))
    }

    /// With its size.
    pub fn feature(self, feature: &Feature) -> String {
        let (form, name) = (&feature.form, name(feature));
        match form.kind {
            Kind::Cylinder | Kind::Sphere | Kind::Circle => {
                format!("{name} of radius {} mm", self.length(form.radius))
            }
            Kind::Torus => {
                format!("{name} of radii {} and {} mm", self.length(form.major), self.length(form.radius))
            }
            Kind::Cone => format!("{name} of half-angle {}°", decimal(form.angle.to_degrees(), 3)),
            Kind::Plane | Kind::Freeform => format!("{name} of {} mm²", figure(feature.moments.mass, 4)),
            Kind::Line | Kind::Curve => format!("{name} of length {} mm", self.length(feature.moments.mass)),
            Kind::Point => name.into(),
        }
    }

    /// How far the form has moved. Sliding along itself is no move.
    fn moved(self, [new, old]: [&Feature; 2]) -> Vec3 {
        let shift = new.centre() - old.centre();
        let off_axis = || {
            old.form.across(new.centre() - new.form.across(new.centre() - new.form.origin) - old.form.origin)
        };
        match old.form.kind {
            Kind::Plane => shift - old.form.across(shift),
            Kind::Cylinder | Kind::Line => off_axis(),
            Kind::Cone
                if (new.form.angle - old.form.angle).abs() * old.bounds.diagonal() > self.tolerance =>
            {
                off_axis()
            }
            Kind::Cone | Kind::Sphere | Kind::Torus | Kind::Circle | Kind::Point => {
                new.form.origin - old.form.origin
            }
            Kind::Freeform | Kind::Curve if self.translation([new, old]).is_some() => shift,
            Kind::Freeform | Kind::Curve => Vec3::zeros(),
        }
    }

    /// The shift that takes the whole of the old feature to the new, if one does.
    pub fn translation(self, [new, old]: [&Feature; 2]) -> Option<Vec3> {
        let shift = new.centre() - old.centre();
        let [a, b] =
            [new, old].map(|feature| feature.moments.centred().second / feature.moments.mass.max(1e-300));
        let is_parallel =
            (a - b).amax() <= (self.tolerance + 1e-4 * old.moments.radius()) * old.moments.radius();
        // A dent moves the centroid too, but by much less than its own depth.
        let explains = new.worst.distance.max(old.worst.distance) <= 1.05 * shift.norm() + self.tolerance;
        (is_congruent([new, old], self.tolerance) && is_parallel && explains).then_some(shift)
    }

    pub fn pair(self, [new, old]: [&Feature; 2]) -> (ChangeKind, String) {
        let depth = self.length(new.worst.distance.max(old.worst.distance));
        if new.form.kind != old.form.kind {
            let text = format!("{} reshaped into a {}, by up to {depth} mm", name(old), name(new));
            return (ChangeKind::Reshaped, text);
        }
        let (least, extent) = (0.3 * self.tolerance, old.bounds.diagonal());
        let mut sizes = Vec::new();
        let radius = if old.form.kind == Kind::Torus { "minor radius" } else { "radius" };
        let lengths =
            if old.form.kind == Kind::Line { [old, new].map(|line| line.moments.mass) } else { [0.0; 2] };
        for (name, [from, to]) in [
            (radius, [old.form.radius, new.form.radius]),
            ("major radius", [old.form.major, new.form.major]),
            ("length", lengths),
        ] {
            if (to - from).abs() > least {
                sizes.push(format!("{name} {} -> {} mm", self.length(from), self.length(to)));
            }
        }
        let degrees = |angle: f64| decimal(angle.to_degrees(), places_for(self.tolerance / extent).min(6));
        if (new.form.angle - old.form.angle).abs() * extent > least {
            sizes.push(format!("half-angle {}° -> {}°", degrees(old.form.angle), degrees(new.form.angle)));
        }
        let (shift, tilt) = (self.moved([new, old]), new.form.tilt(&old.form));
        let moves: Vec<_> = [
            (shift.norm() > least).then(|| self.shift(shift)),
            (tilt * extent > 2.0 * least).then(|| format!("tilted by {}°", degrees(tilt))),
        ]
        .into_iter()
        .flatten()
        .collect();
        match (sizes.is_empty(), moves.is_empty()) {
            (false, _) => {
                (ChangeKind::Resized, format!("{} {}", name(old), [sizes, moves].concat().join(", ")))
            }
            (true, false) => (ChangeKind::Moved, format!("{} {}", self.feature(old), moves.join(", "))),
            (true, true) => match self.translation([new, old]) {
                Some(shift) => (ChangeKind::Moved, format!("{} {}", self.feature(old), self.shift(shift))),
                None => (ChangeKind::Reshaped, format!("{} reshaped by up to {depth} mm", name(old))),
            },
        }
    }
}
