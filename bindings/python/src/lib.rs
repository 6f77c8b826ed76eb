//! What `python/brepress` calls. Outcomes cross as the JSON of the command, and every call releases the GIL.

use std::fmt::Display;
use std::path::PathBuf;

use brepress::Length;
use brepress::exchange::Format;
use brepress::pack::{self, Lossy};
use brepress::pipeline::{self, Action, Message, Output, Pipeline, STACK_BYTES, Stage, Stamping, Verifying};
use brepress::watermark::Method;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

pyo3::import_exception!(brepress.errors, BrepressError);
pyo3::import_exception!(brepress.errors, ConfigError);
pyo3::import_exception!(brepress.errors, InputError);

fn usage(cause: impl Display) -> PyErr {
    ConfigError::new_err(cause.to_string())
}

fn failure(cause: impl Display) -> PyErr {
    BrepressError::new_err(cause.to_string())
}

/// Without the GIL, and on a stack of known size.
fn detached<T: Send>(python: Python, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    python.detach(|| {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)?;
            thread.join().unwrap_or_else(|_| Err(failure("brepress has a bug that this call shows")))
        })
    })
}

fn length(text: Option<String>) -> PyResult<Option<Length>> {
    text.map(|text| text.parse().map_err(usage)).transpose()
}

#[derive(FromPyObject)]
enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

/// One stage, for one file.
#[pyclass(frozen)]
struct Step(Action);

#[pymethods]
impl Step {
    #[staticmethod]
    fn pack(tolerance: Option<String>, drop_extras: bool, key: Option<PathBuf>) -> PyResult<Self> {
        let mut lossy = length(tolerance)?.map(Lossy::new);
        if lossy.is_none() && (drop_extras || key.is_some()) {
            return Err(usage("`drop_extras` and `key` are for lossy packing: give a `tolerance`"));
        }
        lossy.iter_mut().for_each(|options| options.drop_extras = drop_extras);
        Ok(Self(Action::Pack { lossy, key }))
    }

    #[staticmethod]
    fn unpack() -> Self {
        Self(Action::Unpack { only: Vec::new() })
    }

    #[staticmethod]
    fn stamp(
        key: PathBuf,
        text: Option<String>,
        to: Option<String>,
        escrow: Option<PathBuf>,
        method: &str,
        tolerance: Option<String>,
    ) -> PyResult<Self> {
        let mut options = Stamping::default();
        options.message = match (text, to, escrow) {
            (Some(text), None, None) => Message::Text(text),
            (None, Some(to), Some(escrow)) => Message::Release { to, escrow },
            _ => return Err(usage("give a `message`, or else `to` and `escrow`")),
        };
        options.method =
            Method::named(method).ok_or_else(|| usage(format!("`{method}` is no method of stamping")))?;
        (options.key, options.tolerance) = (key, length(tolerance)?);
        Ok(Self(Action::Stamp(options)))
    }

    #[staticmethod]
    fn verify(
        original: Option<PathBuf>,
        escrow: Option<PathBuf>,
        key: Option<PathBuf>,
        tolerance: Option<String>,
    ) -> PyResult<Self> {
        let mut options = Verifying::default();
        (options.original, options.escrow, options.key) = (original, escrow, key);
        options.tolerance = length(tolerance)?;
        Ok(Self(Action::Verify(options)))
    }

    /// The outcome, and the bytes that were made. A path is only taken with an output, and then no bytes come back.
    fn apply(
        &self,
        python: Python,
        name: &str,
        source: Source,
        output: Option<PathBuf>,
        original: Option<PyBackedBytes>,
    ) -> PyResult<(String, Vec<u8>)> {
        let stage = Stage { action: self.0.clone(), output: output.map(Output::FileOrFolder) };
        detached(python, || {
            let (outcome, bytes) = match source {
                Source::Bytes(bytes) => {
                    stage.apply(name, bytes.to_vec(), original.map(|bytes| bytes.to_vec())).map_err(usage)?
                }
                Source::Path(path) => {
                    let batch = Pipeline::new(vec![path], vec![stage]).prepare().map_err(usage)?;
                    let outcome = batch.run(0, &|_| {}).map_err(usage)?.iter().last();
                    (outcome.ok_or_else(|| usage("there is no input"))?, Vec::new())
                }
            };
            Ok((serde_json::to_string(&outcome).map_err(failure)?, bytes))
        })
    }
}

#[pyfunction]
fn unpack_as(python: Python, packed: PyBackedBytes, is_step: bool) -> PyResult<Vec<u8>> {
    let format = if is_step { Format::Step } else { Format::Iges };
    detached(python, || match pack::unpack_as(&packed, format) {
        Ok(bytes) if Format::of(&bytes) == Some(format) => Ok(bytes),
        Ok(_) => Err(InputError::new_err("an exact pack gives its own bytes, which are not in that format")),
        Err(cause) => Err(InputError::new_err(cause.to_string())),
    })
}

#[pyfunction]
fn keygen(path: PathBuf) -> PyResult<()> {
    pipeline::create_key(&path).map_err(usage)
}

/// A pipeline.toml, with the options of `brepress run`.
#[pyclass(frozen)]
struct Plan(Pipeline);

#[pymethods]
impl Plan {
    #[new]
    fn new(path: PathBuf, inputs: Vec<PathBuf>, output: Option<PathBuf>) -> PyResult<Self> {
        let mut pipeline = Pipeline::load(&path).map_err(usage)?;
        if !inputs.is_empty() {
            pipeline.inputs = inputs;
        }
        output.inspect(|folder| pipeline.redirect(folder));
        Ok(Self(pipeline))
    }

    fn run(&self, python: Python, jobs: usize) -> PyResult<String> {
        detached(python, || {
            let batch = self.0.prepare().map_err(usage)?;
            let outcomes = batch.run(jobs, &|_| {}).map_err(usage)?;
            batch.write_report(&outcomes).map_err(failure)?;
            serde_json::to_string(&outcomes).map_err(failure)
        })
    }

    fn work(&self, python: Python, share: &str) -> PyResult<String> {
        detached(python, || self.0.work(share, 1).map_err(usage))
    }
}

/// `None` once it has finished.
#[pyclass]
struct Coordinator(Option<pipeline::Coordinator>);

impl Coordinator {
    fn open(&mut self) -> PyResult<&mut pipeline::Coordinator> {
        self.0.as_mut().ok_or_else(|| failure("the run has finished"))
    }
}

#[pymethods]
impl Coordinator {
    #[new]
    fn new(python: Python, plan: &Plan) -> PyResult<Self> {
        detached(python, || Ok(Self(Some(pipeline::Coordinator::new(&plan.0).map_err(usage)?))))
    }

    fn input_count(&mut self) -> PyResult<usize> {
        Ok(self.open()?.input_count())
    }

    fn share(&mut self, start: usize, end: usize, staging: PathBuf) -> PyResult<String> {
        self.open()?.share(start..end, &staging).map_err(usage)
    }

    fn accept(&mut self, python: Python, result: &str) -> PyResult<()> {
        detached(python, || self.open()?.accept(result).map_err(failure))
    }

    fn give_up(&mut self, index: usize, cause: &str) -> PyResult<()> {
        self.open().map(|open| open.give_up(index, cause))
    }

    fn finish(&mut self, python: Python) -> PyResult<String> {
        let open = self.0.take().ok_or_else(|| failure("the run has finished"))?;
        detached(python, || serde_json::to_string(&open.finish().map_err(failure)?).map_err(failure))
    }
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Coordinator, Plan, Step, keygen, unpack_as};
}
