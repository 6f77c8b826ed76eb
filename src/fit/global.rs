//! One sparse least squares fit of the whole net, with a thin plate's energy for fairing.

use super::net::Net;
use super::patch::Sample;
use super::sparse::System;
use crate::geometry::quadrature::gauss;
use crate::geometry::{Basis, Interval, Knots, Vec3};

/// The length below which fairing outweighs the points, of the mean span.
const FAIRING: f64 = 0.07;

/// For each basis function and each of the seven that it overlaps: the integrals of the products of their values,
/// and of their first and second derivatives.
fn integrals(knots: &Knots) -> Vec<[[f64; 3]; 7]> {
    let mut sums = vec![[[0.0; 3]; 7]; knots.count()];
    for span in Interval::between(&knots.breaks(knots.domain())) {
        for (t, weight) in gauss(span) {
            let mut basis = Basis::new();
            let first = knots.basis::<2>(t, &mut basis);
            for (a, b, order) in (0..48).map(|at| (at % 4, at / 4 % 4, at / 16)) {
                sums[first + a][3 + b - a][order] += weight * basis[a][order] * basis[b][order];
            }
        }
    }
    sums
}

/// Replaces the net's points by those that best fit the weighted `points`. `None` if those leave it open.
pub fn fit<'a>(net: &mut Net, points: impl Iterator<Item = (&'a Sample, f64)>) -> Option<()> {
    let ([width, height], origin) = (net.counts(), net.points[net.points.len() / 2]);
    // Each control point's products with those in its own row and the three before.
    let (mut products, mut system) = (vec![[[0.0; 7]; 4]; width * height], System::<3>::new(width * height));
    let mut total = 0.0;
    for (sample, weight) in points {
        let [(first_u, in_u), (first_v, in_v)] = [0, 1].map(|at| {
            let mut basis = Basis::new();
            let first = net.knots[at].basis::<0>(sample.uv[at], &mut basis);
            (first, [0, 1, 2, 3].map(|index| basis[index][0]))
        });
        for (u, v) in (0..16).map(|at| (at % 4, at / 4)) {
            let (row, own) = ((first_v + v) * width + first_u + u, weight * in_u[u] * in_v[v]);
            system.sides[row] = (Vec3::from(system.sides[row]) + (sample.point - origin) * own).into();
            for back in 0..=v {
                let (sums, factor) = (&mut products[row][back][3 - u..7 - u], own * in_v[v - back]);
                sums.iter_mut().zip(in_u).for_each(|(sum, other)| *sum += factor * other);
            }
        }
        total += weight;
    }
    let area: f64 = net.knots.iter().map(|knots| knots.domain().length()).product();
    let square = FAIRING * FAIRING * area / ((width - 3) * (height - 3)) as f64;
    let (stiffness, [of_u, of_v]) = (total / area * square * square, net.knots.each_ref().map(integrals));
    for (row, products) in products.iter().enumerate() {
        let (u, v) = (row % width, row / width);
        for (back, aside) in (0..28).map(|at| (at / 7, at % 7)) {
            if back <= v && (3..width + 3).contains(&(u + aside)) && (back > 0 || aside <= 3) {
                let (a, b) = (of_u[u][aside], of_v[v][3 - back]);
                let bending = a[2] * b[0] + 2.0 * a[1] * b[1] + a[0] * b[2];
                system.add(row, row + aside - 3 - back * width, products[back][aside] + stiffness * bending);
            }
        }
    }
    net.points = system.solve_symmetric()?.into_iter().map(|point| origin + Vec3::from(point)).collect();
    Some(())
}
