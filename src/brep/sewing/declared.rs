//! Joins the strands that the file declares to be one edge.

use super::strands::Strands;
use crate::brep::Model;

/// An edge that one face split at a pole, or that more than two faces share, is left to be sewn by geometry.
pub(super) fn join(model: &Model, strands: &mut Strands) {
    let mut users = Vec::new();
    for (index, strand) in strands.all.iter().enumerate() {
        let is_whole = |edge| model.edges[edge].stretch.range.forward() == strand.segment.range.forward();
        users.extend(strand.declared.filter(|&edge| is_whole(edge)).map(|edge| (edge.index(), index)));
    }
    users.sort_unstable();
    for group in users.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a), (_, b)] = *group {
            strands.pair(a, b, strands.all[a].segment.range == strands.all[b].segment.range);
        }
    }
}
