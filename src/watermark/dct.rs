//! Control-point modulation in the DCT domain: the signs of a ripple's coefficients are the bits.
//!
//! The ripple lies on a rectangle well inside a face, so every join stays as it is. It is read from the distance
//! between the two shapes, whatever surfaces the marked one is now made of.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::packet::Symbol;
use super::sealed::{Locator, Sealed};
use super::spline::Target;
use super::uses::{Uses, offset_bases};
use super::{Error, Stamped, code};
use crate::brep::{self, Effort, FaceId, Model, Region, SurfaceId};
use crate::geometry::{Bounds, Domain, Interval, Knots, NurbsSurface, Surface, Uv};

/// Each way: the coefficients that carry bits, the control points that move at least, and the samples that are read.
const WAVES: usize = 12;
const CONTROLS: usize = 16;
const SAMPLES: usize = 24;
const SYMBOLS: usize = WAVES * WAVES / 8;
const MOST_PATCHES: usize = 8;
/// The faces that are searched for them, and the cells each way that a face is searched in.
const MOST_SEARCHED: usize = 32;
const CELLS: usize = 24;
const COPIES: usize = 3;
/// A patch is this many times as wide as its ripple is high, so that the ripple stays shallow.
const FLATNESS: f64 = 50.0;

/// A rectangle of a face that no boundary touches.
struct Patch {
    face: FaceId,
    surface: SurfaceId,
    domain: Domain,
    /// Its shorter side, in millimetres.
    width: f64,
}

/// The largest square of cells that lies inside the face.
fn clear_rectangle(region: &Region, whole: Domain) -> Option<Domain> {
    let extent = region.extent();
    let corner = |column: usize, row: usize| {
        Uv::new(extent[0].at(column as f64 / CELLS as f64), extent[1].at(row as f64 / CELLS as f64))
    };
    let mut is_touched = [[false; CELLS]; CELLS];
    for (trim, _) in region.boundaries().into_iter().flatten() {
        for t in Interval::between(&trim.divisions()).flat_map(|part| part.divide(4 * CELLS)) {
            let uv = trim.curve.point(t);
            let [column, row] =
                [0, 1].map(|at| ((extent[at].fraction(uv[at]) * CELLS as f64) as usize).min(CELLS - 1));
            is_touched[row][column] = true;
        }
    }
    let (mut sides, mut best) = ([[0; CELLS + 1]; CELLS + 1], (0, 0, 0));
    for (row, column) in (0..CELLS * CELLS).map(|index| (index / CELLS, index % CELLS)) {
        let middle = (corner(column, row) + corner(column + 1, row + 1)) / 2.0;
        if !is_touched[row][column]
            && (0..2).all(|at| whole[at].contains(middle[at]))
            && region.contains(middle)
        {
            let side = 1 + sides[row][column].min(sides[row][column + 1]).min(sides[row + 1][column]);
            sides[row + 1][column + 1] = side;
            best = best.max((side, column + 1, row + 1));
        }
    }
    // Half a cell is left for a boundary that cuts a corner between its samples.
    let (side, column, row) = best;
    let [low, high] = [(corner(column - side, row - side), 0.5), (corner(column, row), -0.5)]
        .map(|(uv, inwards)| uv + (corner(1, 1) - corner(0, 0)) * inwards);
    (side > 2).then(|| [0, 1].map(|at| Interval::new(low[at], high[at])))
}

/// Widest first.
fn patches(model: &Model) -> Vec<Patch> {
    let (uses, bases) = (Uses::of(model), offset_bases(model));
    let candidate = |target: Target| {
        let Target::Surface(id, 0) = target else { return None };
        let size = Bounds::of(target.net(model)?.1.iter().map(|control| control.point)).diagonal();
        (!bases.contains(&Arc::as_ptr(&model.surfaces[id].geometry))).then_some((
            size,
            id,
            target.face(&uses)?,
        ))
    };
    let mut candidates: Vec<_> = Target::single(model).filter_map(candidate).collect();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let patch = |&(_, surface, face): &(f64, SurfaceId, FaceId)| {
        let geometry = &model.surfaces[surface].geometry;
        let [in_u, in_v] = clear_rectangle(&Region::new(model, face).ok()?, geometry.domain())?;
        let at = |u: f64, v: f64| geometry.point(Uv::new(in_u.at(u), in_v.at(v)));
        let width = 2.0 * (at(0.25, 0.5) - at(0.75, 0.5)).norm().min((at(0.5, 0.25) - at(0.5, 0.75)).norm());
        Some(Patch { face, surface, domain: [in_u, in_v], width })
    };
    let mut patches: Vec<_> = candidates.iter().take(MOST_SEARCHED).filter_map(patch).collect();
    patches.sort_by(|a, b| b.width.total_cmp(&a.width));
    patches.truncate(MOST_PATCHES);
    patches
}

/// The control points of one direction that act inside a patch alone.
struct Band {
    first: usize,
    /// Where each acts most.
    places: Vec<f64>,
}

impl Band {
    fn new(knots: &Knots, range: Interval) -> Self {
        let (values, degree) = (knots.values(), knots.degree());
        let first = values.partition_point(|&knot| knot < range.start);
        let supports = values[first..values.partition_point(|&knot| knot <= range.end)].windows(degree + 2);
        Self {
            first,
            places: supports.map(|support| support[1..=degree].iter().sum::<f64>() / degree as f64).collect(),
        }
    }

    fn reach(&self) -> Interval {
        Interval::new(self.places[0], self.places[self.places.len() - 1])
    }

    /// Each cosine, at each control point.
    fn waves(&self) -> DMatrix<f64> {
        let count = self.places.len() as f64;
        DMatrix::from_fn(self.places.len(), WAVES, |control, wave| {
            let share = (self.reach().fraction(self.places[control]) * (count - 1.0) + 0.5) / count;
            libm::cos(PI * wave as f64 * share) * if wave == 0 { 0.5_f64.sqrt() } else { 1.0 }
        })
    }

    fn samples(&self) -> Vec<f64> {
        self.reach().divide(SAMPLES - 1).collect()
    }

    /// The least-squares map from heights at the samples to coefficients.
    fn analysis(&self, knots: &Knots) -> Option<DMatrix<f64>> {
        let mut acting = DMatrix::zeros(SAMPLES, self.places.len());
        for (sample, t) in self.samples().into_iter().enumerate() {
            let mut basis = Default::default();
            let first = knots.basis::<0>(t, &mut basis);
            for (control, [value, ..]) in (first..).zip(basis) {
                if let Some(control) = control.checked_sub(self.first).filter(|&at| at < self.places.len()) {
                    acting[(sample, control)] = value;
                }
            }
        }
        let heights = acting * self.waves();
        Some(heights.tr_mul(&heights).cholesky()?.solve(&heights.transpose()))
    }
}

impl Patch {
    /// The same surface with enough control points inside the patch, and those.
    fn refined(&self, model: &Model) -> Option<(NurbsSurface, [Band; 2])> {
        let Surface::Nurbs(mut nurbs) = Surface::clone(&model.surfaces[self.surface].geometry) else {
            return None;
        };
        for (direction, range) in self.domain.into_iter().enumerate() {
            nurbs = (nurbs.knots(direction).degree()..3).fold(nurbs, |nurbs, _| nurbs.elevated(direction));
            let knots = nurbs.knots(direction);
            let spans = CONTROLS + knots.degree();
            let is_near =
                |t: f64, old: f64| range.contains(old) && (t - old).abs() < 0.3 * range.span() / spans as f64;
            let new: Vec<_> =
                range.divide(spans).filter(|&t| !knots.values().iter().any(|&old| is_near(t, old))).collect();
            nurbs.insert_knots(direction, &new);
        }
        let bands = [0, 1].map(|at| Band::new(nurbs.knots(at), self.domain[at]));
        bands.iter().all(|band| band.places.len() >= CONTROLS).then_some((nurbs, bands))
    }

    /// The surface with a ripple of this `height` at its control points, which no point of it then exceeds.
    fn rippled(&self, model: &Model, symbols: &[u8], height: f64) -> Option<NurbsSurface> {
        let (nurbs, [in_u, in_v]) = self.refined(model)?;
        let sign = |bit: usize| if symbols[bit / 8] >> (bit % 8) & 1 == 1 { 1.0 } else { -1.0 };
        let (along_u, along_v) = (in_u.waves(), in_v.waves());
        // Summed by hand: a product of matrices may take another path on another processor.
        let ripple = DMatrix::from_fn(in_u.places.len(), in_v.places.len(), |column, row| {
            let term = |bit: usize| sign(bit) * along_u[(column, bit % WAVES)] * along_v[(row, bit / WAVES)];
            (0..WAVES * WAVES).map(term).sum::<f64>()
        });
        let (mut controls, scale) = (nurbs.controls().to_vec(), height / ripple.amax());
        for (row, &v) in in_v.places.iter().enumerate() {
            for (column, &u) in in_u.places.iter().enumerate() {
                let normal = model.surfaces[self.surface].geometry.normal(Uv::new(u, v));
                controls[(in_v.first + row) * nurbs.knots(0).count() + in_u.first + column].point +=
                    normal * (ripple[(column, row)] * scale);
            }
        }
        NurbsSurface::new([0, 1].map(|at| nurbs.knots(at).clone()), controls).ok()
    }
}

pub(super) fn write(model: &mut Model, sealed: &Sealed, tolerance: f64) -> Result<Stamped, Error> {
    let rippled = |(index, patch): (usize, &Patch)| {
        let symbols: Vec<_> =
            (0..SYMBOLS).map(|at| code::symbol(&sealed.text, (index * SYMBOLS + at) as u8)).collect();
        let height = tolerance.min(patch.width / FLATNESS);
        Some((
            patch.surface,
            patch.rippled(model, &symbols, height).filter(|_| height > 1e-9 * patch.width)?,
            height,
        ))
    };
    let wanted = (COPIES * sealed.text.len()).div_ceil(SYMBOLS);
    let surfaces: Vec<_> = patches(model).iter().enumerate().filter_map(rippled).take(wanted).collect();
    sealed.fits(surfaces.len() * SYMBOLS)?;
    let copies = surfaces.len() * SYMBOLS / sealed.text.len();
    let mut stamped = Stamped { carriers: surfaces.len(), copies, ..Stamped::default() };
    for (id, nurbs, height) in surfaces {
        model.surfaces[id].replace(Surface::Nurbs(nurbs));
        stamped.moved_at_most = stamped.moved_at_most.max(height);
    }
    Ok(stamped)
}

pub(super) fn read(model: &Model, original: &Model, _: Locator) -> Vec<Symbol> {
    let patches = patches(original);
    if patches.is_empty() {
        return Vec::new();
    }
    let regions: Vec<_> = model.faces.ids().map(|id| Region::new(model, id).ok()).collect();
    let placed: Vec<_> = model
        .placements()
        .flat_map(|(part, placement)| model.parts[part].faces().map(move |face| (face, placement)))
        .filter_map(|(face, placement)| Some((regions[face.index()].as_ref()?, placement)))
        .collect();
    let finder = brep::Locator::new(placed.iter().copied());
    let coefficients = |patch: &Patch| {
        let holds =
            |(part, _): &(brep::PartId, _)| original.parts[*part].faces().any(|face| face == patch.face);
        let (_, placement) = original.placements().find(holds)?;
        let (surface, (nurbs, bands)) =
            (&original.surfaces[patch.surface].geometry, patch.refined(original)?);
        let (mut heights, [in_u, in_v]) =
            (DMatrix::zeros(SAMPLES, SAMPLES), bands.each_ref().map(Band::samples));
        for (column, row) in (0..SAMPLES * SAMPLES).map(|index| (index % SAMPLES, index / SAMPLES)) {
            let uv = Uv::new(in_u[column], in_v[row]);
            let point = placement.point(surface.point(uv));
            let (index, foot) = finder.closest(point, Effort { good_enough: 0.0, ..Effort::PLAIN }, None)?;
            // No ripple is this high: the face is gone, or lies elsewhere.
            (foot.distance < 2.0 * placement.scale() * patch.width / FLATNESS).then_some(())?;
            let (region, own) = placed[index];
            heights[(column, row)] =
                (own.point(region.chart.point(foot.uv)) - point).dot(&placement.vector(surface.normal(uv)));
        }
        Some(bands[0].analysis(nurbs.knots(0))? * heights * bands[1].analysis(nurbs.knots(1))?.transpose())
    };
    let mut symbols = Vec::new();
    for (index, found) in
        patches.iter().enumerate().filter_map(|(index, patch)| Some((index, coefficients(patch)?)))
    {
        // A ripple's coefficients are all of one size, and those of noise are not.
        let mean = found.abs().mean();
        let doubt = |bits: &[f64]| {
            bits.iter().map(|bit| (bit.abs() / mean - 1.0).abs()).sum::<f64>() / bits.len() as f64
        };
        symbols.extend(found.as_slice().chunks(8).enumerate().filter(|_| mean > 0.0).map(|(at, bits)| {
            Symbol {
                position: (index * SYMBOLS + at) as u8,
                value: bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit > 0.0)),
                doubt: doubt(bits) + doubt(found.as_slice()),
                body: 0,
            }
        }));
    }
    symbols
}
