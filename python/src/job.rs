//! The tables of a query file, compiled once for many sources.

use std::collections::HashMap;
use std::ffi::OsString;
use std::sync::Arc;

use arrow_pyarrow::{PyArrowType, ToPyArrow};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use xpathc_compiler::Unit;
use xpathc_compiler::files::{QueryFile, print_table};
use xpathc_engine::inspect::{CutParts, READING_FLAGS};
use xpathc_engine::{Options, Variable};
use xpathc_interpreter::{Builder, Query};
use xpathc_table::{Edit, Inference, Inferring, Origin, Rules};
use xpathc_unpack::inputs::Walker;

use crate::background::{Found, Outbox, Stop};
use crate::column::Column;
use crate::ranges::{self, Block, Cuts, PathParts};
use crate::source::Source;
use crate::{column, files};

#[derive(FromPyObject)]
enum Value {
    Boolean(bool),
    /// It comes before `Number`, which would round a long id to one of its neighbours.
    Integer(#[pyo3(from_py_with = digits)] String),
    Number(f64),
    String(String),
}

/// The digits of a Python `int` of any length, or of anything that stands for one.
fn digits(value: &Bound<'_, PyAny>) -> PyResult<String> {
    Ok(value.call_method0("__index__")?.to_string())
}

/// The attributes of `xpathc._settings.Settings`.
#[derive(FromPyObject)]
struct Settings {
    file: PyBackedBytes,
    file_name: Option<String>,
    types: Vec<(String, String)>,
    namespaces: HashMap<String, String>,
    variables: HashMap<String, Value>,
    reading_flags: Vec<(String, OsString)>,
    lang: String,
    ignore_ns: bool,
    trim: bool,
    null_values: Vec<String>,
    on_bad_value: String,
    keep_going: bool,
    members: Vec<String>,
    skips_empty: bool,
}

/// The attributes of `xpathc._settings.Call`.
#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Call {
    pub filename: bool,
    pub line_number: bool,
    pub limit: Option<u64>,
    pub jobs: usize,
    pub has_rejects: bool,
}

/// All that is known before there is a source.
pub struct Setup {
    pub names: Vec<String>,
    /// The query of each table. One without fields is going to have them inferred.
    pub queries: Vec<Query>,
    /// The types that overrule inferred ones.
    types: Vec<Edit>,
    variables: Vec<(String, Variable)>,
    rules: Rules,
    pub options: Options,
    pub walker: Walker,
    pub keeps_going: bool,
    /// Whether a file with no bytes in it is no document, as for Spark.
    pub skips_empty: bool,
}

pub fn lacks_fields(query: &Query) -> bool {
    query.compiled().unit.queries.len() == 1
}

fn variable((name, value): (String, Value)) -> Result<(String, Variable), String> {
    let value = match value {
        Value::Boolean(value) => value.into(),
        Value::Integer(digits) => (digits.parse::<i64>().map(Variable::from))
            .or_else(|_| digits.parse::<u64>().map(Variable::from))
            .map_err(|_| format!("`{name}` does not fit 64 bits; pass it as a string"))?,
        Value::Number(value) => value.into(),
        Value::String(value) => value.into(),
    };
    Ok((name, value))
}

impl Settings {
    fn tables(&self) -> Result<Vec<(String, Unit)>, String> {
        let mut settings = xpathc_compiler::Settings {
            language: self.lang.parse()?,
            ignores_namespaces: self.ignore_ns,
            ..Default::default()
        };
        settings.namespaces.extend(self.namespaces.clone());
        settings.default_namespace = settings.namespaces.remove("");
        match (QueryFile::parse(&self.file, settings), &self.file_name) {
            (Ok(file), Some(name)) if file.tables.is_empty() => {
                Err(format!("{name}: there is nothing under [tables]"))
            }
            (Ok(file), _) => Ok(file.tables),
            (Err(error), Some(name)) => Err(format!("{name}: {error}")),
            // The user has not seen this file, so its positions would mean nothing.
            (Err(error), None) => Err(error.message),
        }
    }

    fn options(&self) -> Result<Options, String> {
        let apply = |options, (name, value): &(String, OsString)| {
            let mut flags = READING_FLAGS.iter();
            let flag = flags.find(|flag| flag.name.replace('-', "_") == *name);
            let flag = flag.ok_or_else(|| format!("`{name}` is not an option"))?;
            (flag.apply)(options, value).map_err(|error| format!("{name}: {error}"))
        };
        self.reading_flags
            .iter()
            .try_fold(Options::default(), apply)
    }
}

impl Setup {
    fn new(settings: Settings) -> Result<Self, String> {
        let (tables, options) = (settings.tables()?, settings.options()?);
        let typed = |(name, datatype): (String, String)| Ok(Edit::Type(name, datatype.parse()?));
        let mut setup = Self {
            names: Vec::new(),
            queries: Vec::new(),
            types: Result::<_, String>::from_iter(settings.types.into_iter().map(typed))?,
            variables: Result::from_iter(settings.variables.into_iter().map(variable))?,
            rules: Rules {
                trims: settings.trim,
                null_values: settings.null_values,
                on_bad_value: settings.on_bad_value.parse()?,
                ..Rules::default()
            },
            walker: Walker::new(&options, &settings.members)?,
            options,
            keeps_going: settings.keep_going,
            skips_empty: settings.skips_empty,
        };
        for (name, mut unit) in tables {
            if unit.queries.len() > 1 {
                (setup.types.iter()).try_for_each(|edit| edit.apply(&mut unit, false))?;
            }
            let query = setup.compile(unit)?;
            if !query.selects_nodes() {
                return Err("the query has to select nodes, one for each row".into());
            } else if lacks_fields(&query) {
                Inference::expect_elements(&query)?;
            } else {
                xpathc_table::Table::new(query.compiled(), &setup.rules)?;
            }
            setup.names.push(name);
            setup.queries.push(query);
        }
        Ok(setup)
    }

    fn compile(&self, unit: Unit) -> Result<Query, String> {
        let bind = |builder: Builder, (name, value): &(String, Variable)| {
            builder.variable(name, value.clone())
        };
        let builder = self.variables.iter().fold(unit.into(), bind);
        builder.build().map_err(|error| error.to_string())
    }

    /// The rules for one `call`. If its source is a column, the rows say which document they come from.
    pub fn rules(&self, call: Call, is_column: bool) -> Rules {
        let origins = [
            call.filename.then_some(Origin::File),
            is_column.then_some(Origin::Row),
            call.line_number.then_some(Origin::Line),
        ];
        Rules {
            origins: origins.into_iter().flatten().collect(),
            limit: call.limit,
            ..self.rules.clone()
        }
    }

    /// The mapping for the records of `rows`, of which an inference has seen all or else a sample.
    fn mapping(
        &self,
        rows: &Query,
        (inference, is_sample): (Inference, bool),
        rules: &Rules,
    ) -> Result<Unit, String> {
        let purpose = Inferring {
            taken_names: &Vec::from_iter(rules.origins.iter().map(|origin| origin.name())),
            is_sample,
            ..Inferring::default()
        };
        let mut unit = inference.mapping(&rows.compiled().unit, &purpose)?;
        (self.types.iter()).try_for_each(|edit| edit.apply(&mut unit, true))?;
        Ok(unit)
    }

    /// The query of each table with its fields, for which `infer` may have to read the source.
    pub fn with_fields(
        &self,
        rules: &Rules,
        mut infer: impl FnMut(&Query) -> Result<(Inference, bool), Stop>,
    ) -> Result<Vec<Query>, Stop> {
        let with_fields = |query| match lacks_fields(query) {
            true => Ok(self.compile(self.mapping(query, infer(query)?, rules)?)?),
            false => Ok(query.clone()),
        };
        self.queries.iter().map(with_fields).collect()
    }
}

#[pyclass(frozen)]
pub struct Job(Arc<Setup>);

impl Job {
    fn start(
        &self,
        work: impl FnOnce(&Setup, &Outbox) -> Result<(), Stop> + Send + 'static,
    ) -> PyResult<Found> {
        let setup = self.0.clone();
        Found::start(move |outbox| work(&setup, outbox))
    }
}

fn refusal(py: Python<'_>) -> impl FnOnce(String) -> PyErr {
    move |message| Stop::Query(message).into_exception(py)
}

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python<'_>, settings: Settings) -> PyResult<Self> {
        let setup = py.detach(|| Setup::new(settings));
        Ok(Self(setup.map_err(refusal(py))?.into()))
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        let of = |query: &Query| {
            let notes = xpathc_notes::on_holding(query.compiled());
            Vec::from_iter(query.warnings().chain(notes))
        };
        self.0.queries.iter().flat_map(of).collect()
    }

    fn read(&self, sources: Vec<Source>, call: Call) -> PyResult<Found> {
        self.start(move |setup, outbox| files::read(setup, &sources, call, outbox))
    }

    fn read_column(
        &self,
        chunks: Vec<PyArrowType<arrow_data::ArrayData>>,
        is_text: bool,
        call: Call,
    ) -> PyResult<Found> {
        let column = Column::new(
            chunks.into_iter().map(|chunk| chunk.0.into()),
            is_text,
            call.jobs,
        );
        self.start(move |setup, outbox| column::read(setup, &column, call, outbox))
    }

    fn schema<'py>(&self, py: Python<'py>, call: Call) -> PyResult<Bound<'py, PyAny>> {
        let rules = self.0.rules(call, false);
        let table = xpathc_table::Table::new(self.0.queries[0].compiled(), &rules);
        table.map_err(refusal(py))?.schema().to_pyarrow(py)
    }

    #[getter]
    fn splits(&self) -> bool {
        ranges::splits(&self.0)
    }

    fn next_cut(&self, source: Source, block: Block, call: Call) -> PyResult<Found> {
        self.start(move |setup, outbox| ranges::next_cut(setup, &source, block, call, outbox))
    }

    fn are_alike(&self, py: Python<'_>, cuts: [CutParts; 2], call: Call) -> PyResult<bool> {
        let are_alike = py.detach(|| ranges::are_alike(&self.0, cuts, call));
        are_alike.map_err(refusal(py))
    }

    fn read_range(&self, source: Source, cuts: Cuts, call: Call) -> PyResult<Found> {
        self.start(move |setup, outbox| ranges::read(setup, &source, cuts, call, outbox))
    }

    fn survey(&self, source: Source, cuts: Cuts) -> PyResult<Found> {
        self.start(move |setup, outbox| ranges::survey(setup, source, cuts, outbox))
    }

    fn inferred(
        &self,
        py: Python<'_>,
        surveys: Vec<Vec<PathParts>>,
        call: Call,
    ) -> PyResult<String> {
        let (setup, seen) = (&self.0, (ranges::add_up(surveys), false));
        let mapping = setup.mapping(&setup.queries[0], seen, &setup.rules(call, false));
        Ok(print_table(&setup.names[0], &mapping.map_err(refusal(py))?))
    }
}
