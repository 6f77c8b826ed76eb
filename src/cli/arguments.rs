//! The command line's arguments.

use std::path::PathBuf;

use brepress::Length;
use brepress::pack::{Colouring, Function, Lossy};
use brepress::pipeline::{
    Action, ConfigError, Message, Output, OutputFormat, Pipeline, Stage, Stamping, Verifying,
};
use brepress::watermark::Method;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand};

use super::escrow::Escrow;
use super::shaping::{DeformArguments, FitArguments};

const AFTER_HELP: &str = "\
An input is a file, a folder, a glob, or - for standard input. gzip, zip and .bpz are opened.

Exit status: 0 done, 1 verify or audit found a change, or no stamp, 2 wrong usage, 3 an input failed.";

/// Packs, stamps and verifies CAD parts.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object for each input, and nothing else
    #[arg(long, global = true)]
    pub json: bool,
    /// Threads, each with a file of its own or helping another [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Log every warning and every stage
    #[arg(long, short, global = true, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Log errors only, with no progress bar and no table
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Files {
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file, or - for standard output. A folder, if there are several inputs
    #[arg(long, short)]
    output: PathBuf,
}

impl Files {
    /// By `--to`, or by the output's ending.
    fn format(&self, to: Option<&str>, known: &[&str]) -> Result<OutputFormat, ConfigError> {
        let format = match (to.and_then(OutputFormat::named), OutputFormat::of(&self.output)) {
            (Some(named), Some(ending)) if named != ending => {
                Err("its ending and --to name different formats".into())
            }
            (named, ending) => {
                named.or(ending).ok_or(format!("end it in one of {}, or give --to", known.join(", ")))
            }
        };
        format.map_err(|cause| ConfigError(format!("{}: {cause}", self.output.display())))
    }
}

#[derive(Args)]
pub struct LossyArguments {
    /// Keep the shape within this, and not the bytes: 0.01mm, 0.001in, or 1% of each face's size
    #[arg(long)]
    tolerance: Option<Length>,
    /// Leave out PMI, drawings and whatever else is no shape. Without it, a file that has any is packed exactly
    #[arg(long, requires = "tolerance")]
    drop_extras: bool,
    /// Edges that are G1 stay so within this [default: 0.5]
    #[arg(long, requires = "tolerance", value_name = "DEGREES")]
    angle: Option<f64>,
    /// Prediction functions not to use, such as gregory,fitted
    #[arg(long, requires = "tolerance", value_name = "FUNCTIONS", value_delimiter = ',')]
    without: Vec<Function>,
    /// The key file of the part's stamp, which is lost without it
    #[arg(long, requires = "tolerance")]
    key: Option<PathBuf>,
}

impl LossyArguments {
    fn action(self) -> Action {
        let lossy = self.tolerance.map(|tolerance| {
            let mut options = Lossy::new(tolerance);
            options.angle = self.angle.unwrap_or(options.angle);
            (options.drop_extras, options.without) = (self.drop_extras, self.without);
            options
        });
        Action::Pack { lossy, key: self.key }
    }
}

#[derive(Args)]
pub struct StampArguments {
    /// A key file, from keygen
    #[arg(long)]
    key: PathBuf,
    /// Up to 64 bytes, such as a release number
    #[arg(long, required_unless_present = "to", conflicts_with_all = ["to", "escrow"])]
    message: Option<String>,
    /// In place of a message: record a release to this recipient, and stamp its number
    #[arg(long, requires = "escrow", value_name = "RECIPIENT")]
    to: Option<String>,
    /// The store that keeps the original and the release. It is made if it is missing
    #[arg(long, requires = "to", value_name = "DIR")]
    escrow: Option<PathBuf>,
    /// How it is written. reparameterize also seals each face; modulate and dct change the shape
    #[arg(long, default_value = "insert", value_parser = methods())]
    method: Method,
    /// How far modulate and dct may move a point: 0.1mm, 0.004in, 0.1%
    #[arg(long)]
    tolerance: Option<Length>,
}

fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.map(Method::name))
        .map(|name| Method::named(&name).unwrap_or_default())
}

impl StampArguments {
    fn action(self) -> Action {
        let mut options = Stamping::default();
        options.key = self.key;
        options.message = match self.to.zip(self.escrow) {
            Some((to, escrow)) => Message::Release { to, escrow },
            None => Message::Text(self.message.unwrap_or_default()),
        };
        (options.method, options.tolerance) = (self.method, self.tolerance);
        Action::Stamp(options)
    }
}

#[derive(Args)]
#[command(group = ArgGroup::new("against").args(["original", "escrow", "key"]).required(true).multiple(true))]
#[command(group = ArgGroup::new("reference").args(["original", "escrow"]))]
pub struct VerifyArguments {
    /// The original, or a folder of originals with the inputs' names
    #[arg(long)]
    original: Option<PathBuf>,
    /// A store in which to find the original: by hash, by stamp, or by shape
    #[arg(long, value_name = "DIR")]
    escrow: Option<PathBuf>,
    /// The key file that the stamp was made with
    #[arg(long)]
    key: Option<PathBuf>,
    /// The most that counts as the same shape: 0.01mm, 0.001in, 0.1% [default: the original's resolution]
    #[arg(long, requires = "reference")]
    tolerance: Option<Length>,
    /// Write an HTML page with the changes in 3D. Several inputs get one each, and this is their index
    #[arg(long, requires = "reference", value_name = "PAGE.html")]
    report: Option<PathBuf>,
}

impl VerifyArguments {
    fn stage(self) -> Stage {
        let mut options = Verifying::default();
        (options.original, options.key, options.tolerance) = (self.original, self.key, self.tolerance);
        options.escrow = self.escrow;
        Stage { action: Action::Verify(options), output: self.report.map(Output::Pages) }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the stages of a pipeline.toml over its inputs
    Run {
        #[arg(default_value = "pipeline.toml")]
        pipeline: PathBuf,
        /// Take this file, folder or glob in place of the pipeline's inputs
        #[arg(long, short)]
        input: Vec<PathBuf>,
        /// Put the pipeline's outputs and report in this folder
        #[arg(long, short)]
        output: Option<PathBuf>,
    },
    /// Print a part's writer, units, counts, faults and room for a stamp
    Info {
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// Add area, volume and box, in millimetres, and the edges after sewing
        #[arg(long)]
        measure: bool,
    },
    /// Write a part as .igs, .iges, .step, .stp, .stpZ, .glb or .stl, by the output's ending
    Convert {
        #[command(flatten)]
        files: Files,
        /// The format, where the output is a folder or -
        #[arg(long, value_name = "ENDING", ignore_case = true, value_parser = OutputFormat::NAMES)]
        to: Option<String>,
        /// Write IGES solids (186) where faces close, not trimmed surfaces (144)
        #[arg(long)]
        solids: bool,
        /// How far a mesh may be from the surfaces: 0.01mm, 0.001in, 0.1% [default: 0.02%]
        #[arg(long)]
        tolerance: Option<Length>,
    },
    /// Write one HTML page that shows a part in 3D, offline
    View {
        #[command(flatten)]
        files: Files,
        /// How far the mesh may be from the surfaces: 0.01mm, 0.001in, 0.1% [default: 0.02%]
        #[arg(long)]
        tolerance: Option<Length>,
        /// Show the part after lossy packing, with each face coloured by its prediction function or its error
        #[arg(long, alias = "color-by", value_name = "WHAT", value_parser = ["function", "error"])]
        colour_by: Option<String>,
        /// The tolerance to pack at for --colour-by [default: 0.01mm]
        #[arg(long, requires = "colour_by")]
        pack_tolerance: Option<Length>,
    },
    /// Compress to .bpz: exactly, or within a tolerance
    Pack {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        lossy: LossyArguments,
        /// Write one archive of all the inputs, in which like parts share what they have in common
        #[arg(long)]
        archive: bool,
    },
    /// Give back what a .bpz holds. A lossy one gives IGES or STEP, by the output's ending
    Unpack {
        #[command(flatten)]
        files: Files,
        /// Of an archive, only this member or folder. It may be given several times
        #[arg(long, value_name = "NAME")]
        only: Vec<String>,
    },
    /// Make a secret key for stamps
    Keygen {
        /// The key file. It must not exist
        #[arg(long, short)]
        output: PathBuf,
    },
    /// Write a message into a part. By default its shape stays exact
    Stamp {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        options: StampArguments,
    },
    /// Compare a part with its original, read its stamp and seals, or both
    Verify {
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        options: VerifyArguments,
    },
    /// Pull a point of a face to a goal, straight or along a path
    Deform {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        options: Box<DeformArguments>,
    },
    /// Fit one trimmed surface to a scan: PLY, OBJ, STL, OFF, or rows of x, y and z
    Fit {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        options: FitArguments,
    },
    /// Write a static catalogue, whose parts are viewed and unpacked in the browser
    Site {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        lossy: LossyArguments,
        /// The heading of its page
        #[arg(long, default_value = Action::DEFAULT_TITLE)]
        title: String,
    },
    /// Write a pipeline.toml and sample parts to start from
    Init {
        #[arg(default_value = ".", value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Keep originals and releases in a signed store
    #[command(subcommand)]
    Escrow(Escrow),
}

impl Command {
    /// `None` for a command that has no inputs.
    pub fn pipeline(self) -> Result<Option<Pipeline>, ConfigError> {
        let writing = |action, Files { inputs, output }| {
            (inputs, Stage { action, output: Some(Output::FileOrFolder(output)) })
        };
        let (inputs, stage) = match self {
            Self::Run { pipeline, input, output } => {
                let mut pipeline = Pipeline::load(&pipeline)?;
                if !input.is_empty() {
                    pipeline.inputs = input;
                }
                output.inspect(|folder| pipeline.redirect(folder));
                return Ok(Some(pipeline));
            }
            Self::Keygen { .. }
            | Self::Init { .. }
            | Self::Completions { .. }
            | Self::Escrow(Escrow::Query(_)) => return Ok(None),
            Self::Info { inputs, measure } => {
                (inputs, Stage { action: Action::Info { measure }, output: None })
            }
            Self::Convert { files, to, solids, tolerance } => {
                let format = files.format(to.as_deref(), &OutputFormat::NAMES)?;
                writing(Action::Convert { format, solids, tolerance }, files)
            }
            Self::View { files, tolerance, colour_by: Some(what), pack_tolerance } => {
                let colouring = if what == "error" { Colouring::Error } else { Colouring::Function };
                let packing = Lossy::new(pack_tolerance.unwrap_or(Colouring::DEFAULT_TOLERANCE));
                writing(Action::ViewPacked { colouring, packing, tolerance }, files)
            }
            Self::View { files, tolerance, .. } => {
                writing(Action::Convert { format: OutputFormat::Html, solids: false, tolerance }, files)
            }
            Self::Pack { files: Files { inputs, output }, lossy, archive: true } => {
                (inputs, Stage { action: lossy.action(), output: Some(Output::Archive(output)) })
            }
            Self::Pack { files, lossy, .. } => writing(lossy.action(), files),
            Self::Unpack { files, only } => writing(Action::Unpack { only }, files),
            Self::Stamp { files, options } => writing(options.action(), files),
            Self::Site { files: Files { inputs, output }, lossy, title } => {
                let pack = lossy.tolerance.is_some().then(|| Stage { action: lossy.action(), output: None });
                let site = Stage { action: Action::Site { title }, output: Some(Output::Folder(output)) };
                return Ok(Some(Pipeline::new(inputs, pack.into_iter().chain([site]).collect())));
            }
            Self::Deform { files, options } => writing(options.action()?, files),
            Self::Fit { files, options } => {
                let format = files.format(options.to.as_deref(), &OutputFormat::CAD_NAMES)?;
                return Ok(Some(Pipeline::new(files.inputs, options.stages(format, files.output))));
            }
            Self::Verify { inputs, options } => (inputs, options.stage()),
            Self::Escrow(Escrow::Add { inputs, store, key }) => {
                let action = Action::Deposit { escrow: store.escrow, key, create_key: false };
                (inputs, Stage { action, output: None })
            }
        };
        Ok(Some(Pipeline::new(inputs, vec![stage])))
    }
}
