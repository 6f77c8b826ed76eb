//! Pages that show what lossy packing does to each face.

use super::unpack::{decoded, model, payload};
use super::{Function, Lossy, encoded};
use crate::Length;
use crate::brep::Model;
use crate::exchange::{self, CadFile, Exported, Header, Target};

/// What a face's colour tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colouring {
    /// The function that gives its surface.
    Function,
    /// Its distance from the original, as a share of its tolerance.
    Error,
}

impl Colouring {
    /// What a part is packed at for viewing, unless another is given.
    pub const DEFAULT_TOLERANCE: Length = Length::Millimetres(0.01);
}

type Swatch = (&'static str, [u8; 3]);

/// In the order of the functions.
const OF_FUNCTIONS: [Swatch; Function::ALL.len()] = [
    ("grey", [200, 200, 200]),
    ("light blue", [130, 190, 240]),
    ("teal", [30, 160, 160]),
    ("dark blue", [40, 70, 170]),
    ("lavender", [190, 160, 240]),
    ("olive", [140, 140, 40]),
    ("brown", [140, 90, 50]),
    ("mint", [170, 240, 190]),
    ("pink", [245, 150, 200]),
    ("green", [50, 165, 70]),
    ("yellow", [245, 220, 50]),
    ("orange", [240, 140, 40]),
    ("red", [210, 40, 40]),
];

/// Each with the share of the tolerance that it goes up to.
const OF_ERRORS: [(Swatch, u32); 5] = [
    (("dark blue", [50, 70, 170]), 5),
    (("light blue", [130, 190, 240]), 25),
    (("yellow", [245, 225, 110]), 50),
    (("orange", [240, 140, 40]), 75),
    (("red", [210, 40, 40]), 100),
];

/// `classes` has for each face its place in `legend`.
fn page(
    (mut model, header): (Model, Header),
    classes: impl Iterator<Item = usize>,
    legend: Vec<(String, Swatch)>,
    chord: Length,
) -> Result<Exported, String> {
    let mut counts = vec![0; legend.len()];
    for (face, class) in model.faces.ids().zip(classes) {
        model.faces[face].style.colour = Some(legend[class].1.1.map(|byte| f64::from(byte) / 255.0));
        counts[class] += 1;
    }
    let used = legend.into_iter().zip(counts).filter(|(_, count)| *count > 0);
    let legend: Vec<_> = used
        .map(|((meaning, (colour, _)), count)| (meaning, format!("{colour}, {count} of the faces")))
        .collect();
    exchange::write_mesh(&model, &header, Target::Html(chord), chord, &legend)
        .map_err(|cause| cause.to_string())
}

fn by_function(coded: &super::Coded, chord: Length) -> Result<Exported, String> {
    let legend = Function::ALL.iter().map(ToString::to_string).zip(OF_FUNCTIONS).collect();
    page(
        model(coded, 1.0).map_err(|cause| cause.to_string())?,
        coded.functions().map(|function| function as usize),
        legend,
        chord,
    )
}

/// Shows a lossy pack.
pub fn coloured_pack(packed: &[u8], colouring: Colouring, chord: Length) -> Result<Exported, String> {
    match (payload(packed), colouring) {
        (Some(payload), Colouring::Function) => {
            by_function(&decoded(payload).map_err(|cause| cause.to_string())?, chord)
        }
        _ => {
            Err("a pack does not hold its errors: view the original, with the tolerance to pack it at".into())
        }
    }
}

/// Shows a part as it would come back from a pack.
pub fn coloured_part(
    file: &CadFile,
    options: &Lossy,
    colouring: Colouring,
    chord: Length,
) -> Result<Exported, String> {
    let (coded, encoded) =
        encoded(file, options).map_err(|cause| format!("it would be packed exactly: {cause}"))?;
    if colouring == Colouring::Function {
        return by_function(&coded, chord);
    }
    let class = |share: &f64| {
        OF_ERRORS[..OF_ERRORS.len() - 1].partition_point(|class| f64::from(class.1) < 100.0 * share)
    };
    let legend =
        OF_ERRORS.map(|(swatch, percent)| (format!("Up to {percent}% of the tolerance"), swatch)).into();
    page(
        model(&coded, 1.0).map_err(|cause| cause.to_string())?,
        encoded.errors.iter().map(class),
        legend,
        chord,
    )
}
