//! Names, colours and layers.

use std::sync::Arc;

use super::Stream;
use super::mixer::{Topic, key};
use super::numbers::{Recent, Role};
use crate::pack::lossy::coded::{Colour, Look, Number};

const MOST_TEXT_BYTES: usize = 1 << 16;

/// Learnt before the first text: the names of CAD systems, and words that name parts. Part of the format.
const VOCABULARY: &str = "Autodesk Inventor 20\0Autodesk Translation Framework v\0Fusion 360\0AutoCAD\0\
    CATIA Version 5 Release \0CATIA V5 STEP AP214\0Dassault Systemes\0SolidWorks 201\0SwSTEP 2.0\0Solid Edge\0\
    Siemens PLM Software NX \0UNIGRAPHICS\0Pro/ENGINEER by Parametric Technology Corporation\0\
    PRO/ENGINEER BY PARAMETRIC TECHNOLOGY CORPORATION, 20\0CREO PARAMETRIC BY PTC INC, 20\0Rhinoceros \0Onshape\0\
    FreeCAD, Open CASCADE STEP processor 7.\0Open CASCADE IGES processor 6.\0Open CASCADE STEP translator \0\
    ST-DEVELOPER v1\0Spatial InterOp 3D\0ANSYS\0SpaceClaim\0KiCad\0Unknown\0unknown\0UNKNOWN\0Author\0User\0\
    Administrator\0NONE\0None\0Default\0PartBody\0Solid1\0Body1\0Surface\0Compound\0SOLID\0Shape Model\0Assembly\0\
    ASSEMBLY\0Part 1\0PART\0Boss-Extrude1\0Cut-Extrude\0Fillet\0Chamfer\0Revolve\0Mirror\0Pattern\0Imported\0\
    plate_base-cover\0bracket\0housing\0shaft\0screw\0bolt\0nut\0washer\0connector\0Pin\0Face\0Layer 01\0\
    model.step\0part.stp\0export.igs\0file.iges\0PART.STEP\0PART.IGS\0Part.SLDPRT\0C:\\Users\\Desktop\\Documents\\\0";

#[derive(Default)]
pub struct Texts {
    is_primed: bool,
    recent: Recent<Arc<str>>,
    /// The last text that was spelled for each purpose.
    last: foldhash::HashMap<u64, Arc<str>>,
    colours: Recent<Colour>,
    looks: [Recent<Look>; 3],
    last_ranks: u64,
}

/// `alike` is the byte that a similar text has here, and whether it has agreed lately.
fn contexts(before: &[u8], alike: (u8, bool)) -> [u64; 6] {
    let order = |count: usize| {
        before[before.len().saturating_sub(count)..].iter().fold(0, |all, &byte| key!(all, byte))
    };
    [0, order(1), order(2), order(3), order(5), key!(alike.0, alike.1)]
}

/// A byte's bits, each with those before it.
fn places(byte: u8) -> impl Iterator<Item = (u64, bool)> {
    (0..8).map(move |at| ((256 + u64::from(byte)) >> (8 - at), byte >> (7 - at) & 1 == 1))
}

impl Stream<'_> {
    pub fn text(&mut self, purpose: u64, given: Option<&Arc<str>>) -> Option<Arc<str>> {
        if self.mixer.flag(Topic::Look, &[key!(1, purpose)], given.map(|text| text.is_empty())) {
            return Some("".into());
        }
        let known = self.mixer.among([key!(8, purpose), 0], self.texts.recent.iter(), given).cloned();
        let text = known.or_else(|| self.spelled(purpose, given.map(|text| text.as_bytes())))?;
        self.texts.recent.note(text.clone());
        Some(text)
    }

    /// Up to a zero byte.
    fn spelled(&mut self, purpose: u64, given: Option<&[u8]>) -> Option<Arc<str>> {
        if !std::mem::replace(&mut self.texts.is_primed, true) {
            for word in VOCABULARY.as_bytes().split_inclusive(|&byte| byte == 0) {
                for (at, &byte) in word.iter().enumerate() {
                    let contexts = contexts(&word[..at], (0, false));
                    places(byte)
                        .for_each(|(place, bit)| self.mixer.learn(Topic::Text, place, &contexts[..5], bit));
                }
            }
        }
        let last =
            self.texts.last.get(&purpose).or(self.texts.recent.iter().next()).cloned().unwrap_or_default();
        let (mut bytes, mut agrees) = (Vec::new(), true);
        loop {
            self.spend(1)?;
            let (wanted, alike) = (
                given.map(|text| text.get(bytes.len()).copied().unwrap_or(0)),
                last.as_bytes().get(bytes.len()).copied().unwrap_or(0),
            );
            let (mut contexts, mut place) = (contexts(&bytes, (alike, agrees)).to_vec(), 1);
            contexts.push(0);
            for (at, (expected, bit)) in places(alike).enumerate() {
                // Whether the similar text is right is learnt apart from which byte it has.
                contexts[6] = if expected == place && !last.is_empty() {
                    key!(bit, agrees, bytes.is_empty())
                } else {
                    0
                };
                let found = self.mixer.decide(
                    Topic::Text,
                    place,
                    &contexts,
                    wanted.map(|byte| byte >> (7 - at) & 1 == 1),
                );
                place = place << 1 | u64::from(found);
            }
            agrees = place as u8 == alike;
            match place as u8 {
                0 => break,
                byte => bytes.push(Some(byte).filter(|_| bytes.len() < MOST_TEXT_BYTES)?),
            }
        }
        let text: Arc<str> = String::from_utf8(bytes).ok()?.into();
        self.texts.last.insert(purpose, text.clone());
        Some(text)
    }

    pub fn name(&mut self, purpose: u64, given: Option<&Option<Arc<str>>>) -> Option<Option<Arc<str>>> {
        let wanted = given.map(|name| name.clone().unwrap_or_default());
        self.text(purpose, wanted.as_ref()).map(|text| Some(text).filter(|text| !text.is_empty()))
    }

    /// `purpose` is 0 for a face or a wire, 1 for a body, and 2 for an instance. `alike` is a look that it may have.
    pub fn look(
        &mut self,
        purpose: usize,
        situation: u64,
        alike: Option<&Look>,
        given: Option<&Look>,
    ) -> Option<Look> {
        let (ranks, plain) = (self.texts.last_ranks, Look::default());
        let last = self.texts.looks[purpose].iter().next().unwrap_or(&plain).clone();
        let mut same = |kind: u64, look: &Look| {
            let own = key!(2, kind, purpose, *look == last);
            let contexts = [
                key!(own, ranks & 3),
                key!(own, situation),
                key!(own, ranks & 0xffff),
                key!(own, situation, ranks & 3),
            ];
            self.mixer.flag(Topic::Look, &contexts, given.map(|given| given == look))
        };
        let found = alike
            .filter(|alike| same(0, alike))
            .or(Some(&last).filter(|&last| alike != Some(last) && same(1, last)))
            .cloned();
        self.texts.last_ranks = ranks << 1 | u64::from(found.is_none());
        let found = found.or_else(|| {
            self.mixer
                .among([key!(9, purpose), situation], self.texts.looks[purpose].iter().skip(1), given)
                .cloned()
        });
        let look = found.or_else(|| self.new_look(purpose as u64, &last, given))?;
        self.texts.looks[purpose].note(look.clone());
        Some(look)
    }

    fn new_look(&mut self, purpose: u64, last: &Look, given: Option<&Look>) -> Option<Look> {
        let name = self.name(10 + purpose, given.map(|look| &look.name))?;
        let mut flag =
            |field: u64, wanted: Option<bool>| self.mixer.flag(Topic::Look, &[key!(field, purpose)], wanted);
        let hidden = flag(3, given.map(|look| look.hidden));
        let (keeps_layer, keeps_colour) = (
            flag(4, given.map(|look| look.layer == last.layer)),
            flag(5, given.map(|look| look.colour == last.colour)),
        );
        let has_colour =
            !keeps_colour && (last.colour.is_none() || flag(6, given.map(|look| look.colour.is_some())));
        let layer = match keeps_layer {
            true => last.layer,
            false => {
                let number = self.mixer.sized(
                    Topic::Look,
                    &[key!(7)],
                    0,
                    given.map(|look| look.layer.map_or(0, |layer| u64::from(layer) + 1)),
                );
                number.checked_sub(1).map(|layer| layer as u32)
            }
        };
        let layer_name = self.name(13, given.map(|look| &look.layer_name))?;
        let colour = if has_colour {
            Some(self.colour(given.and_then(|look| look.colour))?)
        } else {
            last.colour.filter(|_| keeps_colour)
        };
        Some(Look { name, colour, layer, layer_name, hidden })
    }

    fn colour(&mut self, given: Option<Colour>) -> Option<Colour> {
        let known = self.mixer.among([key!(10), 0], self.texts.colours.iter().copied(), given);
        let colour = known.or_else(|| {
            let is_bytes = self.mixer.flag(
                Topic::Look,
                &[key!(8)],
                given.map(|colour| matches!(colour, Colour::Bytes(_))),
            );
            let wanted = given.map(|colour| match colour {
                Colour::Bytes(bytes) => bytes.map(Number::from),
                Colour::Shares(shares) => shares,
            });
            let mut found = [0; 3];
            for at in 0..3 {
                let (wanted, before) = (wanted.map(|wanted| wanted[at]), found[at.max(1) - 1]);
                found[at] = if is_bytes {
                    let plain = [before, 255, 0].into_iter().enumerate().find(|&(kind, value)| {
                        self.mixer.flag(
                            Topic::Look,
                            &[key!(9, kind, at)],
                            wanted.map(|wanted| wanted == value),
                        )
                    });
                    plain.map_or_else(
                        || self.mixer.raw(8, wanted.map(|wanted| wanted as u64)) as Number,
                        |plain| plain.1,
                    )
                } else {
                    self.number(Role::Ratio, 3, &[Some(before)], wanted)?
                };
            }
            Some(if is_bytes { Colour::Bytes(found.map(|byte| byte as u8)) } else { Colour::Shares(found) })
        })?;
        self.texts.colours.note(colour);
        Some(colour)
    }
}
