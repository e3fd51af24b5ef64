//! What a query is compiled with.

use std::collections::BTreeMap;

use xpathc_compiler::formula::variable::Variable as Declared;
use xpathc_compiler::plan::memory::Class;
use xpathc_compiler::typeck::computed::UserFunction;
use xpathc_compiler::typeck::hir::Type;
use xpathc_compiler::{Compiled, Diagnostic, Language, Span, Unit, Use, compile};
use xpathc_engine::private::Nested;
use xpathc_engine::{Variable, v1::Spelt};

use crate::function::{Erased, Function};
use crate::tables::Tables;
use crate::{Error, Query};

/// The namespaces, variables and fields of a [`Query`]. It comes from [`Query::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    unit: Unit,
    variables: BTreeMap<String, Variable>,
    functions: Vec<(String, Erased)>,
}

/// For all else that the compiler can be told. The unit's variables and functions give way to the builder's,
/// but a string is read as the number or the boolean that the unit declares.
impl From<Unit> for Builder {
    fn from(unit: Unit) -> Self {
        let variables = BTreeMap::new();
        Self {
            unit,
            variables,
            functions: Vec::new(),
        }
    }
}

impl Builder {
    /// Binds a namespace prefix.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        let namespaces = &mut self.unit.settings.namespaces;
        namespaces.insert(prefix.into(), uri.into());
        self
    }

    /// Sets the namespace of element names without a prefix.
    pub fn default_namespace(mut self, uri: impl Into<String>) -> Self {
        self.unit.settings.default_namespace = Some(uri.into());
        self
    }

    /// Lets names without a prefix match in any namespace, those of attributes too.
    pub fn any_namespace(mut self) -> Self {
        self.unit.settings.ignores_namespaces = true;
        self
    }

    /// Binds a variable to a boolean, a number or a string. It keeps that type, and never becomes
    /// part of the query's text.
    pub fn variable(mut self, name: impl AsRef<str>, value: impl Into<Variable>) -> Self {
        let name = name.as_ref().trim_start_matches('$');
        self.variables.insert(name.to_owned(), value.into());
        self
    }

    /// Lets the query call a closure. Its name may have a prefix, which needs no binding.
    ///
    /// ```
    /// let query = xpathc_interpreter::Query::builder("//word[is-long(., 3)]")
    ///     .function("is-long", |word: &str, least: f64| word.len() as f64 > least)
    ///     .build()?;
    /// assert_eq!(query.count("<r><word>ox</word><word>horse</word></r>")?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The query may call it for nodes that it does not select, and more than once for one.
    pub fn function<S>(mut self, name: impl Into<String>, body: impl Function<S>) -> Self {
        // Of two with one name and as many parameters, the first is found.
        self.functions.insert(0, (name.into(), body.erased()));
        self
    }

    /// Sets the language. XPath 3.1 needs the feature `xpath3`.
    pub fn language(mut self, language: Language) -> Self {
        self.unit.settings.language = language;
        self
    }

    /// Adds a query that [`Query::rows`] evaluates at each answer. Of several nodes it takes the
    /// first, or all if `name` ends in `[]`.
    pub fn field(mut self, name: impl Into<String>, query: impl Into<String>) -> Self {
        self.unit.push(Use::Field, name, query);
        self
    }

    /// Leaves the nodes of `query` out of all XML, text and fields. The query and all filters still see them.
    ///
    /// ```
    /// let query = xpathc_interpreter::Query::builder("/*").drop("//card").build()?;
    /// let order = query.xml("<order><card>4000</card><sum>9</sum></order>").next();
    /// assert_eq!(order.transpose()?.as_deref(), Some("<order><sum>9</sum></order>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn drop(mut self, query: impl Into<String>) -> Self {
        self.unit.push_drop(query);
        self
    }

    /// Refuses a query whose memory class is worse than this.
    pub fn memory(mut self, class: Class) -> Self {
        self.unit.settings.memory = Some(class);
        self
    }

    /// Compiles the query.
    ///
    /// # Errors
    ///
    /// If it or a field is malformed, uses a name that is not bound, or passes the memory class.
    pub fn build(mut self) -> Result<Query, Error> {
        for Declared { name, ty } in &self.unit.settings.variables {
            let spelt = match ty {
                Some(Type::Number) => Spelt::Number,
                Some(Type::Boolean) => Spelt::Boolean,
                _ => continue,
            };
            if let Some(value) = self
                .variables
                .get_mut(name)
                .filter(|value| value.is_string())
            {
                let text = String::from_utf8_lossy(value.string()).into_owned();
                let refuse = |why| {
                    let message = format!("`${name}` cannot be {text:?}: {why}");
                    let place = format!("${name}");
                    let query = self
                        .unit
                        .queries
                        .iter()
                        .position(|query| query.text.contains(&place));
                    let index = query.unwrap_or_default();
                    let start = self.unit.queries[index]
                        .text
                        .find(&place)
                        .unwrap_or_default();
                    Error(
                        self.unit
                            .locate(index, Diagnostic::new(message, Span::new(start, start))),
                    )
                };
                *value = spelt
                    .read(&text)
                    .map_err(refuse)?
                    .unwrap_or(Variable::UNBOUND);
            }
        }
        let declare = |(name, value): (&String, &Variable)| Declared {
            name: name.clone(),
            ty: match value {
                // Whether it compares as a number or by its digits depends on what it is compared with.
                _ if value.is_long() => None,
                _ if value.is_boolean() => Some(Type::Boolean),
                _ if value.is_number() => Some(Type::Number),
                _ => Some(Type::String),
            },
        };
        self.unit.settings.variables = self.variables.iter().map(declare).collect();
        let declare = |(name, body): &(String, Erased)| UserFunction {
            name: name.clone(),
            parameters: body.parameters.clone(),
            result: body.result,
        };
        self.unit.settings.functions = self.functions.iter().map(declare).collect();
        let functions = Vec::from_iter(self.functions.into_iter().map(|(_, body)| body));
        let values = Vec::from_iter(self.variables.into_values());
        let machine =
            |compiled| Tables::with_functions(compiled, values.clone(), functions.clone());
        let tables = machine(compile(&self.unit).map_err(Error)?);
        let record = record(tables.clone(), &machine, &mut Vec::new());
        Ok(Query::of(tables, record))
    }
}

/// The record that `tables` reads, with a `machine` for each record in it. Records with the same fields
/// share one, which `known` keeps, since each further machine makes a run slower.
fn record(
    tables: Tables,
    machine: &dyn Fn(Compiled) -> Tables,
    known: &mut Vec<(Tables, Nested)>,
) -> Nested {
    let mut fields = Vec::new();
    for (&query, inner) in &tables.compiled().nested {
        let is_alike = |other: &Tables| other.compiled().unit.queries == inner.unit.queries;
        let found = known.iter().position(|(other, _)| is_alike(other));
        let index = found.unwrap_or_else(|| {
            let tables = machine(inner.clone());
            let nested = record(tables.clone(), machine, known);
            known.push((tables, nested));
            known.len() - 1
        });
        // The query for the records comes before the first field.
        fields.resize(query - 1, None);
        fields.push(Some(known[index].1.clone()));
    }
    Nested::interpreted(tables, fields)
}
