//! What rounding leaves where a zero should be. It is printed with all its digits, but seldom has many bits:
//! it is a few units in the last place of something, over a length, or a product of other such residues.

use super::Numbers;
use super::decimal::{Decimal, binade, power_of_two};
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{hash, unzigzag, zigzag};

const BASES: usize = 16;
/// The cosine of the double nearest a right angle: exactly, and as the x87 computes it.
const RIGHT_ANGLE_COSINES: [f64; 2] = [6.123_233_995_736_766e-17, 6.123_031_769_111_886e-17];
/// The most bits of the factor between a base and a residue.
const FACTOR_BITS: i32 = 14;

impl Numbers {
    /// One, the reciprocal of `length`, the latest residues, products of those, and the cosines.
    fn residue_bases(&self, length: f64) -> [f64; BASES] {
        let mut bases = [f64::NAN; BASES];
        let zeros = self.store.cluster_at(0.0).into_iter().flat_map(|cluster| self.store.variants(cluster));
        let residues =
            zeros.map(|entry| self.store.entries[entry as usize].magnitude).filter(|&residue| residue > 0.0);
        bases[2..10].iter_mut().zip(residues).for_each(|(base, residue)| *base = residue);
        (bases[0], bases[1]) = (1.0, 1.0 / length);
        bases[14..].copy_from_slice(&RIGHT_ANGLE_COSINES);
        for (at, (a, b)) in [(2, 3), (2, 4), (3, 4), (2, 2)].into_iter().enumerate() {
            bases[10 + at] = bases[a] * bases[b];
        }
        bases
    }

    /// Codes an estimate of a residue as an odd factor, a power of two and a base. Returns it and its base, or zero.
    pub(super) fn code_residue(
        &mut self,
        channel: &mut Channel,
        role: u32,
        length: f64,
        actual: Decimal,
    ) -> (f64, u32) {
        let (bases, site) = (self.residue_bases(length), Site::NumberResidue);
        let plans = bases
            .iter()
            .enumerate()
            .filter(|_| channel.encoding() && actual.length() > 6)
            .filter_map(|(at, base)| {
                let ratio = Some(actual.approximate() / base).filter(|ratio| ratio.is_normal())?;
                let exponent = binade(ratio) + 1 - FACTOR_BITS;
                let exact = ratio * power_of_two(-exponent);
                let factor = (exact + 0.5) as u64;
                let right_bits = (FACTOR_BITS - binade(exact - factor as f64)).min(10 * actual.length() / 3);
                let zeros = factor.trailing_zeros() as i32;
                let saved = right_bits - 3 * (FACTOR_BITS - zeros) / 2 - if at < 2 { 3 } else { 7 };
                (saved > 0).then_some((saved, at as u32, factor >> zeros, exponent + zeros))
            });
        let plan = plans.max_by_key(|plan| plan.0);
        if !channel.bit(site, 0, [0, role], plan.is_some()) {
            return (0.0, 0);
        }
        let (_, base, factor, exponent) = plan.unwrap_or_default();
        let base = channel.tree(site, [1, hash!(role, 1)], 4, base);
        let sort = base.min(2) + u32::from(base >= 10) + u32::from(base >= 14);
        let factor =
            channel.number(site, [hash!(sort, 2), hash!(role, sort, 2)], 4, factor / 2).wrapping_mul(2) | 1;
        let centre = if base < 2 { -50 } else { 0 };
        let exponent = channel.number(
            site,
            [hash!(sort, 3), hash!(role, sort, 3)],
            5,
            zigzag((exponent - centre).into()),
        );
        let estimate = bases[base as usize]
            * factor as f64
            * power_of_two(unzigzag(exponent).clamp(-2000, 2000) as i32 + centre);
        (if estimate > 1e-120 && estimate < 1.0 { estimate } else { 0.0 }, 1 + sort)
    }
}
