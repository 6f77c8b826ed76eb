//! The arguments of `deform` and `fit`.

use std::path::PathBuf;

use brepress::pipeline::{Action, ConfigError, Deforming, Output, OutputFormat, Pull, Stage};
use brepress::{Length, fit};
use clap::Args;

fn point<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let numbers: Option<Vec<_>> = text.split(',').map(number).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("write {N} numbers with commas between them"))
}

#[derive(Args)]
pub struct DeformArguments {
    /// The point to pull, which snaps to the nearest face. Give several, each with its --to, to solve them together
    #[arg(long, value_name = "X,Y,Z", value_parser = point::<3>, allow_hyphen_values = true, required_unless_present = "face")]
    at: Vec<[f64; 3]>,
    /// In place of --at: a face's entity, such as D13 or #42
    #[arg(long, value_name = "ENTITY", requires = "uv", conflicts_with = "at")]
    face: Option<String>,
    /// The point's parameters on that face
    #[arg(long, value_name = "U,V", value_parser = point::<2>, allow_hyphen_values = true, requires = "face")]
    uv: Option<[f64; 2]>,
    /// Where the point goes
    #[arg(long, value_name = "X,Y,Z", value_parser = point::<3>, allow_hyphen_values = true, required_unless_present = "path")]
    to: Vec<[f64; 3]>,
    /// A point on its way there. It may be given several times
    #[arg(long, value_name = "X,Y,Z", value_parser = point::<3>, allow_hyphen_values = true)]
    via: Vec<[f64; 3]>,
    /// In place of --to and --via: an IGES or STEP file of one curve
    #[arg(long, value_name = "FILE", conflicts_with_all = ["to", "via"])]
    path: Option<PathBuf>,
    /// Nothing further off moves: 5mm, 2%. One for all points, or one for each [default: the surface's own basis]
    #[arg(long)]
    radius: Vec<Length>,
    /// In place of --radius: a bell of this standard deviation
    #[arg(long, value_name = "SIGMA")]
    gaussian: Option<Length>,
    /// In place of --radius: a corner of the polygon outside which nothing moves. Give three or more, in order
    #[arg(long, value_name = "X,Y,Z", value_parser = point::<3>, allow_hyphen_values = true)]
    zone: Vec<[f64; 3]>,
    /// Change every instance of the part, not only the one that is pulled
    #[arg(long)]
    all_instances: bool,
    /// Let a loose face's edges move with it
    #[arg(long)]
    free_edges: bool,
}

impl DeformArguments {
    pub fn action(self) -> Result<Action, ConfigError> {
        let count = self.at.len().max(1);
        if self.to.len().max(1) != count || ![0, 1, count].contains(&self.radius.len()) {
            return Err(ConfigError(
                "give one --to for each --at, and one --radius for all or for each".into(),
            ));
        } else if count > 1 && !(self.via.is_empty() && self.zone.is_empty()) {
            return Err(ConfigError(
                "--via and --zone are for one point: give several paths or zones in a pipeline.toml".into(),
            ));
        }
        let pull = |index: usize| {
            let mut pull = Pull::default();
            (pull.at, pull.face, pull.uv) = (self.at.get(index).copied(), self.face.clone(), self.uv);
            (pull.to, pull.via, pull.path) =
                (self.to.get(index).copied(), self.via.clone(), self.path.clone());
            pull.radius = self.radius.get(index).or(self.radius.first()).copied();
            (pull.gaussian, pull.zone) = (self.gaussian, self.zone.clone());
            pull
        };
        let mut options = Deforming::default();
        options.pulls = (0..count).map(pull).collect();
        (options.all_instances, options.free_edges) = (self.all_instances, self.free_edges);
        Ok(Action::Deform(options))
    }
}

#[derive(Args)]
pub struct FitArguments {
    /// The format, where the output is a folder or -
    #[arg(long, value_name = "ENDING", ignore_case = true, value_parser = OutputFormat::CAD_NAMES)]
    pub to: Option<String>,
    /// The most that the RMS distance may be: 0.05mm, 0.2% [default: aim at 0.1%, and warn of a miss]
    #[arg(long)]
    tolerance: Option<Length>,
    /// One sparse least squares fit, or a blend of local fits
    #[arg(long, default_value = "global", value_parser = ["global", "blend"])]
    method: String,
    /// The length of one unit of the scan: 1m, 1in [default: 1mm]
    #[arg(long)]
    unit: Option<Length>,
    /// A corner of the outline that smoothing must keep, in millimetres. It may be given several times
    #[arg(long, value_name = "X,Y,Z", value_parser = point::<3>, allow_hyphen_values = true)]
    corner: Vec<[f64; 3]>,
    /// Keep the scan's holes filled. Otherwise they are trimmed away
    #[arg(long)]
    fill_holes: bool,
    /// Write an HTML page with the deviation map. A folder, if there are several inputs
    #[arg(long, value_name = "PAGE.html")]
    report: Option<PathBuf>,
}

impl FitArguments {
    pub fn stages(self, format: OutputFormat, output: PathBuf) -> Vec<Stage> {
        let mut options = fit::Options::new(self.tolerance);
        (options.method, options.fill_holes) = (self.method.parse().unwrap_or_default(), self.fill_holes);
        options.unit = self.unit.map_or(1.0, |unit| unit.of(0.0));
        options.corners = self.corner.into_iter().map(Into::into).collect();
        let stage = |action, path| Stage { action, output: Some(Output::FileOrFolder(path)) };
        let map = self.report.map(|page| stage(Action::ViewFit, page));
        [stage(Action::Fit { options, format }, output)].into_iter().chain(map).collect()
    }
}
