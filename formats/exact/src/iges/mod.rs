//! IGES: lines of 80 columns, of which only the values and the departures from the layout are coded.

mod body;
mod cards;
mod directory;
mod parameters;
mod record;
mod scene;
mod slots;
mod spline;

use body::Entities;
use cards::{Body, Card, Run, SECTIONS, START, TERMINATE, trim_end, write_label};
pub use cards::{Document, has_cards};

use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{hash, text};
use crate::{Damaged, Models};

/// What a run is, if it is not a single card, for which its section stands.
const RAW: u32 = 5;
const BODY: u32 = 6;
const END: u32 = 7;

/// The defaults and the usual values of the Global section, from the standard.
const PHRASES: &str = "1H,,1H;,,32,38,6,308,15,,1.0,1,4HINCH,1,0.,2,2HMM,1,0.01,15H20,1.,13H,11,0,15H20";

/// How a run of cards is numbered.
#[derive(Clone, Copy)]
struct Numbering {
    first: usize,
    zeros: bool,
}

/// The text so far.
struct Sheet {
    text: Vec<u8>,
    has_line_ends: bool,
    /// The last number in each section.
    numbers: [usize; SECTIONS.len()],
    zeros: bool,
    /// Where the text model spelled the last line of the Start section.
    last_text: usize,
}

impl Sheet {
    fn like(other: &Self) -> Self {
        Self { text: Vec::new(), numbers: [0; SECTIONS.len()], ..*other }
    }

    fn append(&mut self, other: Self) {
        self.text.extend(other.text);
        self.numbers = std::array::from_fn(|section| {
            Some(other.numbers[section]).filter(|&last| last > 0).unwrap_or(self.numbers[section])
        });
    }

    fn end_line(&mut self) {
        if self.has_line_ends {
            self.text.push(b'\n');
        }
    }

    fn write_card(&mut self, data: &[u8], section: usize, number: usize, zeros: bool) {
        self.text.extend_from_slice(data);
        write_label(section, number, zeros, &mut self.text);
        self.numbers[section] = number;
        self.end_line();
    }

    fn code_numbering(&mut self, channel: &mut Channel, section: usize, actual: Option<&Card>) -> Numbering {
        let next = self.numbers[section] + 1;
        let (first, zeros) = actual.map_or((next, self.zeros), |card| (card.number, card.zeros));
        self.zeros ^=
            channel.bit(Site::IgesLayout, 3, [hash!(section, next == 1, self.zeros)], zeros != self.zeros);
        let jumps = channel.bit(Site::IgesLayout, 4, [hash!(section, Site::Frame)], first != next);
        Numbering {
            first: if jumps { channel.setting("line", first).min(10_000_000) } else { next },
            zeros: self.zeros,
        }
    }

    /// The last card's data, as it should be.
    fn counts(&self, zeros: bool) -> Vec<u8> {
        let mut counts = Vec::new();
        (0..TERMINATE).for_each(|section| write_label(section, self.numbers[section], zeros, &mut counts));
        counts
    }

    fn code_card(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        section: usize,
        actual: &Card,
    ) -> Result<(), Damaged> {
        let Numbering { first, zeros } = self.code_numbering(channel, section, Some(actual));
        let mut counts = [false, true]
            .into_iter()
            .filter(|_| section == TERMINATE)
            .map(|zeros| (zeros, self.counts(zeros)));
        let counts = counts.find(|(padded, counts)| {
            channel.bit(
                Site::IgesLayout,
                5,
                [hash!(*padded, zeros, TERMINATE)],
                trim_end(actual.data) == counts,
            )
        });
        if section == START {
            models.strings.text.resemble(self.last_text);
            self.last_text = models.strings.text.position();
        }
        let mut data = match counts {
            Some((_, counts)) => counts,
            None => models.strings.text.code_line(
                channel,
                text::GLOBAL - 1 + section as u32,
                72,
                trim_end(actual.data),
            )?,
        };
        data.resize(72, b' ');
        channel.spend(8)?;
        self.write_card(&data, section, first, zeros);
        Ok(())
    }
}

pub fn prime(models: &mut Models) {
    models.strings.text.prime(PHRASES);
}

pub fn code(channel: &mut Channel, models: &mut Models, source: &Document) -> Result<Vec<u8>, Damaged> {
    let has_line_ends = channel.setting("line ends", source.has_line_ends.into()) == 1;
    let ends_in_line_end = channel.setting("last line end", source.ends_in_line_end.into()) == 1;
    models.numbers.begin(channel, sample(source));
    let mut sheet =
        Sheet { text: Vec::new(), has_line_ends, numbers: [0; SECTIONS.len()], zeros: false, last_text: 0 };
    let (mut entities, mut runs, mut last) = (Entities::new(), source.runs.iter(), END);
    loop {
        let (mut line, mut card, mut body) = (&[][..], &Card::default(), &Body::default());
        let sort = match runs.next() {
            None => END,
            Some(Run::Raw(actual)) => {
                line = actual;
                RAW
            }
            Some(Run::Card(actual)) => {
                card = actual;
                card.section as u32
            }
            Some(Run::Body(actual)) => {
                body = actual;
                BODY
            }
        };
        let ended = trim_end(&sheet.text[..sheet.text.len().saturating_sub(9)]).ends_with(b";");
        let contexts = [
            hash!(last, ended),
            hash!(last, sheet.numbers.get(last as usize).map_or(0, |&number| number.min(8)), 1),
        ];
        last = channel.tree(Site::IgesLayout, contexts, 3, sort);
        channel.spend(1)?;
        match last {
            END => break,
            BODY => entities.code(channel, models, &mut sheet, body)?,
            RAW => {
                sheet.text.extend(models.strings.text.code(channel, RAW + 1, line)?);
                sheet.end_line();
            }
            section => sheet.code_card(channel, models, section as usize, card)?,
        }
        if sheet.text.len() > models.room + 1 {
            return Err(Damaged);
        }
    }
    if has_line_ends && !ends_in_line_end {
        sheet.text.pop();
    }
    Ok(sheet.text)
}

/// Some of the fields of the parameter lines.
fn sample<'a>(source: &Document<'a>) -> impl Iterator<Item = &'a [u8]> {
    let cards =
        source.runs.iter().flat_map(|run| if let Run::Body(body) = run { &body.parameters[..] } else { &[] });
    let lines = cards.step_by(source.covered / 80_000 + 1).map(|card| &card.data[..record::WIDTH]);
    lines.flat_map(|line| line.split(|byte| b",; ".contains(byte))).filter(|field| field.len() > 4)
}
