//! The one way to read a field of a settled row: as typed cells, each shown to a visitor.
//!
//! Structs, CSV, JSON, Arrow and the interpreter all read rows so. They therefore agree on what is null,
//! and on when a field of one value has too many.

use alloc::{borrow::Cow, boxed::Box};

use super::read::{Column, Row};
use super::values::Taken;
use crate::Error;
use crate::value::Value;
use crate::value::number::number_to_string;
use crate::value::string::boolean_to_string;

/// Boxed, so that reading a field that is right moves only its value.
pub type Outcome<T> = Result<T, Box<Error>>;

/// The value of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum<'c> {
    /// The field has no node or item, or its element is marked `xsi:nil`.
    Null,
    /// The string value of a node, or a computed string. It is UTF-8.
    Text(&'c [u8]),
    /// A number of XPath 1.0.
    Number(f64),
    /// A number of XPath 3.1, as that writes it.
    Numeral(&'c str),
    /// A boolean.
    Boolean(bool),
}

impl<'c> Datum<'c> {
    /// What `string()` makes of it. Null is empty.
    #[inline]
    pub fn text(self) -> Cow<'c, [u8]> {
        Cow::Borrowed(match self {
            Self::Null => &[],
            Self::Text(text) => text,
            Self::Number(number) => return Cow::Owned(number_to_string(number)),
            Self::Numeral(text) => text.as_bytes(),
            Self::Boolean(value) => boolean_to_string(value),
        })
    }

    fn of(value: &'c Value) -> Self {
        match value {
            &Value::Boolean(value) => Self::Boolean(value),
            &Value::Number(number) => Self::Number(number),
            Value::String(text) => Self::Text(text),
            #[cfg(feature = "xpath3")]
            Value::Numeral(text) => Self::Numeral(text),
            #[cfg(feature = "xpath3")]
            Value::Sequence(_) | Value::Fault(_) => Self::Null,
        }
    }
}

/// One value of a field.
#[derive(Clone, Copy)]
pub struct Cell<'c, 'r> {
    /// What it holds.
    pub datum: Datum<'c>,
    /// Its number in the field, from 1, and how many cells the field has.
    pub rank: (usize, usize),
    /// The node that it was taken from, unless it is computed or missing.
    pub(crate) node: Option<Taken<'r>>,
    row: &'c Row<'r>,
}

impl<'r> Cell<'_, 'r> {
    /// The nested record that it is, as a cell of this `field`, unless it has no node or nests too deep.
    #[inline]
    pub fn record(&self, field: usize) -> Option<Row<'r>> {
        self.row.nested(field, self.node?, self.rank.0, self.rank.1)
    }

    /// The line of its node if that is known, or else that of its record. 0 if lines are not counted.
    pub fn line(&self) -> u64 {
        let line = self.node.map(Taken::line).filter(|&line| line > 0);
        line.unwrap_or_else(|| self.row.line())
    }

    /// The offset at which its node starts, or else its record.
    pub(crate) fn offset(&self) -> u64 {
        self.node.map_or_else(|| self.row.offset(), Taken::offset)
    }
}

impl<'r> Row<'r> {
    /// Shows `visit` the cell of a field of one value.
    ///
    /// # Errors
    ///
    /// If the field has a second value or a dynamic error, or `visit` fails.
    #[inline(always)]
    pub fn one<T>(
        &self,
        field: usize,
        visit: impl FnOnce(Cell<'_, 'r>) -> Outcome<T>,
    ) -> Outcome<T> {
        if let Some((sheet, marks)) = self.sheet
            && let Some(mark) = marks.get(1 + field).filter(|mark| mark.len == 1)
        {
            let node = Taken::Marked(sheet, mark);
            return visit(self.cell(Datum::Text(node.text()), Some(node), (1, 1)));
        }
        self.visit_any(field, visit)
    }

    #[inline(never)]
    fn visit_any<T>(
        &self,
        field: usize,
        visit: impl FnOnce(Cell<'_, 'r>) -> Outcome<T>,
    ) -> Outcome<T> {
        let value = match self.only(field) {
            Some(node) => Ok(Some(Taken::Kept(node))),
            None => self.one_of_any(field)?,
        };
        visit(match &value {
            &Ok(node) => self.cell(node.map_or(Datum::Null, Taken::datum), node, (1, 1)),
            Err(value) => self.cell(Datum::of(value), None, (1, 1)),
        })
    }

    /// The node of a field of one value, or else what it computes.
    #[inline(never)]
    fn one_of_any(&self, field: usize) -> Outcome<Result<Option<Taken<'r>>, Value>> {
        if self
            .sheet
            .is_some_and(|(_, marks)| marks[1 + field].len == 0)
            && self.declared(field).has_nodes_within_row()
        {
            return Ok(Ok(None));
        }
        let too_many = |second| {
            let cell = self.cell(Datum::Null, second, (2, 2));
            let refusal = (*self.declared(field).refusal).into();
            Error::record_at(cell.line(), cell.offset(), refusal)
        };
        match self.column(field) {
            Column::Nodes(values) => match self
                .declared(field)
                .has_to_be_alone
                .then(|| values.nodes().nth(1))
                .flatten()
            {
                Some(second) => Err(too_many(Some(second))),
                None => Ok(Ok(values.first())),
            },
            #[cfg(feature = "xpath3")]
            Column::Value(Value::Fault(fault)) => Err(Error::query(*fault).into()),
            #[cfg(feature = "xpath3")]
            Column::Value(Value::Sequence(all))
                if all.len() > 1 && !self.declared(field).refusal.is_empty() =>
            {
                Err(too_many(None))
            }
            #[cfg(feature = "xpath3")]
            Column::Value(Value::Sequence(all)) => Ok(all.into_iter().next().map_or(Ok(None), Err)),
            Column::Value(value) => Ok(Err(value)),
        }
    }

    /// Shows `visit` each cell of a list, in order.
    ///
    /// # Errors
    ///
    /// If the field has a dynamic error, or `visit` fails.
    #[inline(always)]
    pub fn each(
        &self,
        field: usize,
        mut visit: impl FnMut(Cell<'_, 'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        let marked = self.sheet.map(|(sheet, marks)| (sheet, &marks[1 + field]));
        let Some((sheet, first)) = marked
            .filter(|(_, first)| first.len > 0 || self.declared(field).has_nodes_within_row())
        else {
            return self.each_of_any(field, &mut visit);
        };
        for (position, mark) in (1..).zip(sheet.chain(first)) {
            let node = Taken::Marked(sheet, mark);
            visit(self.cell(
                Datum::Text(node.text()),
                Some(node),
                (position, first.len as usize),
            ))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn each_of_any(
        &self,
        field: usize,
        visit: &mut dyn FnMut(Cell<'_, 'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        let computed = match self.column(field) {
            Column::Nodes(values) => {
                let nodes = values.nodes();
                let last = nodes.len();
                for (position, node) in (1..).zip(nodes) {
                    visit(self.cell(node.datum(), Some(node), (position, last)))?;
                }
                return Ok(());
            }
            #[cfg(feature = "xpath3")]
            Column::Value(Value::Fault(fault)) => return Err(Error::query(*fault).into()),
            #[cfg(feature = "xpath3")]
            Column::Value(Value::Sequence(all)) => all,
            Column::Value(value) => alloc::vec![value],
        };
        for (position, value) in (1..).zip(&computed) {
            visit(self.cell(Datum::of(value), None, (position, computed.len())))?;
        }
        Ok(())
    }

    /// Shows `visit` the cells of any field: each of a list, or else the one.
    ///
    /// # Errors
    ///
    /// As for [`one`](Self::one).
    pub fn cells(
        &self,
        field: usize,
        visit: impl FnMut(Cell<'_, 'r>) -> Outcome<()>,
    ) -> Outcome<()> {
        match self.is_list(field) {
            true => self.each(field, visit),
            false => self.one(field, visit),
        }
    }

    #[inline(always)]
    fn cell<'c>(
        &'c self,
        datum: Datum<'c>,
        node: Option<Taken<'r>>,
        rank: (usize, usize),
    ) -> Cell<'c, 'r> {
        Cell {
            datum,
            rank,
            node,
            row: self,
        }
    }
}

impl<'r> Taken<'r> {
    #[inline]
    fn datum(self) -> Datum<'r> {
        if self.is_nil() {
            Datum::Null
        } else {
            Datum::Text(self.text())
        }
    }
}
