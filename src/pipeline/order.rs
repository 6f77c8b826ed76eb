//! Which stage may follow which.

use super::outputs::real_path;
use super::{Action, Output, Stage, Stamping, Verifying};
use crate::Length;
use crate::watermark::Method;

/// A ripple outlives a lossy pack that is this many times finer than its stamp's tolerance.
const FINER: f64 = 10.0;

pub(super) fn check(earlier: &[Stage], Stage { action: next, output }: &Stage) -> Result<(), String> {
    let actions = || earlier.iter().map(|stage| &stage.action);
    let is_archived = earlier.iter().any(|stage| matches!(stage.output, Some(Output::Archive(_))));
    match (actions().rfind(|action| action.changes_bytes()), next) {
        (_, next) if is_archived && next.changes_bytes() => {
            Err("only info, view, verify and meshes can follow an archive".into())
        }
        (_, Action::Fit { .. }) if !earlier.is_empty() => {
            Err("`fit` takes scans, so it must be the first stage".into())
        }
        (_, Action::ViewFit) if !matches!(actions().next_back(), Some(Action::Fit { .. })) => {
            Err("a deviation map must follow its fit".into())
        }
        (Some(Action::Pack { .. }), Action::Pack { .. }) => Err("the parts are packed already".into()),
        (Some(last), Action::Unpack { .. }) if !matches!(last, Action::Pack { .. }) => {
            Err("nothing is packed here: put a pack stage before it".into())
        }
        (_, Action::Verify(Verifying { original: Some(_), escrow: Some(_), .. })) => {
            Err("give `original` or `escrow`, not both".into())
        }
        (None, Action::Verify(Verifying { original: None, escrow: None, key: None, .. })) => {
            Err("there is nothing to verify: give `original`, `escrow` or `key`".into())
        }
        (None, Action::Verify(Verifying { original: None, escrow: None, .. })) if output.is_some() => {
            Err("a report is of a comparison: give `original` or `escrow`".into())
        }
        _ => actions().try_for_each(|action| match action {
            Action::Stamp(stamp) => outlives(stamp, next),
            _ => Ok(()),
        }),
    }
}

fn outlives(stamp: &Stamping, next: &Action) -> Result<(), String> {
    match (stamp.method, next) {
        (_, Action::Deform(_)) => Err("deforming may lose the stamp: deform first, then stamp".into()),
        (Method::Dct, Action::Convert { .. }) | (Method::Insert, Action::Pack { .. }) => Ok(()),
        (_, Action::Convert { format, .. }) if format.is_exact() => {
            Err("converting may lose the stamp: convert first, then stamp".into())
        }
        (Method::Dct, Action::Pack { lossy: Some(options), .. }) => match (options.tolerance, stamp.tolerance)
        {
            (Length::Millimetres(fine), Some(Length::Millimetres(coarse)))
            | (Length::Percent(fine), Some(Length::Percent(coarse)))
                if fine * FINER <= coarse * (1.0 + 1e-9) =>
            {
                Ok(())
            }
            _ => Err(
                "lossy packing would lose the `dct` stamp: pack within a tenth of the stamp's tolerance, \
                      with both as lengths or both in %"
                    .into(),
            ),
        },
        (method, Action::Pack { lossy: Some(_), .. }) => Err(format!(
            "lossy packing would lose the `{method}` stamp: pack and unpack first, or stamp by `insert`"
        )),
        (Method::Insert, Action::Stamp(second)) => match second.method {
            Method::Insert if real_path(&second.key) == real_path(&stamp.key) => {
                Err("a part takes one stamp under a key: give this stage another key".into())
            }
            Method::Insert | Method::Reparameterize => Ok(()),
            method => Err(format!(
                "`{method}` would harm the earlier stamp: only `insert` and `reparameterize` can follow it"
            )),
        },
        (method, Action::Stamp(_)) => {
            Err(format!("another stamp would harm the `{method}` stamp, which must be the last"))
        }
        _ => Ok(()),
    }
}
