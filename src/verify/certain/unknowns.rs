//! The nulls that a query reads, each with a mark of its own, and the constraints that bind them.

use super::terms::{folded, without_filters};
use super::{Inexactness, MarkedNull};
use crate::calculus::tables::{ForeignKey, SqlType};
use crate::calculus::{Base, Collection, Kind, Name, Type, Value};
use crate::semantics::check::{Checked, Scope};
use crate::store::{self, RowTerm, Rules};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::verify::equiv::Declared;
use crate::verify::flow::{self, Flow, Leaves, Usage};
use std::collections::BTreeSet;

/// A table that the query reads.
pub struct Source {
    pub table: Declared,
    pub rules: Rules,
    /// With their copies, even if the query reads a set: the nulls of two copies may differ.
    pub rows: Vec<Value>,
    /// By slot, in each of the two flows.
    leaves: Vec<Leaves>,
    unfiltered: Vec<Leaves>,
    /// The slots of the columns that hold a null, and that the query or a constraint reads.
    pub open: BTreeSet<usize>,
    /// The foreign keys on those.
    pub references: Vec<Reference>,
}

pub struct Reference {
    pub slots: Vec<usize>,
    /// The keys that the parent has.
    pub keys: BTreeSet<Vec<Value>>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub source: usize,
    pub row: usize,
    pub slot: usize,
    pub base: Base,
    /// The root of its class.
    pub class: usize,
    pub is_only_copied: bool,
    /// Whether it is compared with constants at most, and so with no other cell.
    pub is_apart: bool,
}

pub struct Unknowns {
    pub flow: Flow,
    /// The flow of the query [without its filters](without_filters).
    unfiltered: Flow,
    pub sources: Vec<Source>,
    /// In the order of their tables and rows.
    pub marks: Vec<Mark>,
    pub doubts: BTreeSet<Inexactness>,
}

impl Unknowns {
    pub fn new(term: &Checked, scope: &Scope, watch: &Watch) -> Result<Unknowns> {
        let names: BTreeSet<Name> = term.tables().iter().map(|table| table.name.clone()).collect();
        for parent in &names {
            if let Some(child) =
                scope.tables.family(parent)[1..].iter().find(|c| names.contains(*c))
            {
                return Err(Error::new(format!(
                    "`:certain` cannot fill in both `{parent}` and `{child}`, which share rows"
                )));
            }
        }
        let simple = folded(term)?;
        let mut unknowns = Unknowns {
            flow: Flow::of_query(&simple)?,
            unfiltered: Flow::of_query(&without_filters(&simple))?,
            sources: Vec::new(),
            marks: Vec::new(),
            doubts: BTreeSet::new(),
        };
        for name in &names {
            let mut table = Declared::new(name, true, scope, watch)?;
            if !table.descendants.is_empty() {
                table.constraints = store::assumed(name, scope, watch)?.constraints().clone();
            }
            table.fields = table.visible.clone();
            let mut rows: Vec<Value> =
                scope.tables.table(&table.name)?.rows(watch)?.records(Collection::Bag).collect();
            let ty = table.row_type();
            rows.sort_by(|a, b| a.cmp_shown(b, &ty));
            let source = unknowns.source(term, table, rows, scope)?;
            unknowns.sources.push(source);
        }
        // Only now, since a constraint makes columns look read.
        for source in &mut unknowns.sources {
            source.analyse_rules(&mut unknowns.flow, &mut unknowns.unfiltered)?;
            source.note_doubts(&mut unknowns.doubts, scope)?;
            source.add_references(&mut unknowns.flow, &mut unknowns.doubts, scope, watch)?;
        }
        unknowns.mark()?;
        Ok(unknowns)
    }

    fn is_in_answer(&self, leaf: usize) -> bool {
        self.flow.results.iter().flatten().any(|own| self.flow.root(*own) == self.flow.root(leaf))
    }

    fn source(
        &mut self,
        term: &Checked,
        table: Declared,
        rows: Vec<Value>,
        scope: &Scope,
    ) -> Result<Source> {
        let rules = Rules::new(&table.fields, &table.constraints, scope)?;
        let leaves = self.flow.columns(&table.name, &table.row_type())?;
        let unfiltered = self.unfiltered.columns(&table.name, &table.row_type())?;
        let (open, references) = Default::default();
        let mut source = Source { table, rules, rows, leaves, unfiltered, open, references };
        let table = &source.table;
        for (slot, (label, ty)) in table.fields.by_slot().enumerate() {
            let own = &source.leaves[slot];
            let is_used = |leaf: &usize| {
                self.flow.class(*leaf).usage > Usage::Ignored || self.is_in_answer(*leaf)
            };
            let is_read = own.iter().any(is_used);
            let refuse = |why: &str| {
                Err(Error::new(format!(
                    "`:certain` cannot fill in `{}.{label}`: {why}",
                    table.name
                ))
                .help("only a null in a column of a base type stands for an unknown value"))
            };
            // A collection's own null shows even if no element is looked at.
            if ty.contains(|part| part.is_option() && part.inner().is_collection())
                && (is_read
                    || own.is_empty()
                    || term.any(|m| matches!(m.kind(), Kind::Field(_, l) if l == label)))
            {
                return refuse("a collection in it may be null");
            }
            if (is_read || own.is_empty()) && source.has_null(slot)? {
                if ty.scalar().is_none() {
                    return refuse("it is nested, and holds a null");
                }
                source.open.insert(slot);
            }
        }
        Ok(source)
    }

    fn mark(&mut self) -> Result<()> {
        for (i, source) in self.sources.iter().enumerate() {
            let (fields, unfiltered) = (&source.table.fields, &source.unfiltered);
            let types: Vec<&Type> = fields.by_slot().map(|(_, ty)| ty).collect();
            for (row, record) in source.rows.iter().enumerate() {
                let cells = record.as_record()?;
                for &slot in fields.slots() {
                    if let Some(base) = types[slot].scalar()
                        && cells[slot].is_null()
                        && source.open.contains(&slot)
                        && !source.rules.is_generated(slot)
                    {
                        let class = self.flow.root(flow::only_leaf(&source.leaves[slot])?);
                        let own = self.unfiltered.class(flow::only_leaf(&unfiltered[slot])?);
                        self.marks.push(Mark {
                            source: i,
                            row,
                            slot,
                            base,
                            class,
                            is_only_copied: self.flow.class(class).usage == Usage::Ignored,
                            is_apart: own.usage == Usage::Ignored,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes a constant of each stored value that is in one of these classes.
    pub fn add_stored(&mut self, classes: &BTreeSet<usize>, watch: &Watch) -> Result<()> {
        for source in &self.sources {
            for (slot, (_, ty)) in source.table.fields.by_slot().enumerate() {
                let leaves = &source.leaves[slot];
                if leaves.iter().any(|leaf| classes.contains(&self.flow.root(*leaf))) {
                    for row in &source.rows {
                        watch.poll()?;
                        add_constants(&mut self.flow, leaves, &row.as_record()?[slot], ty)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// All the values that a null can stand for, if a type or a foreign key lists them.
    pub fn finite_domain(&self, mark: &Mark) -> Option<Vec<Value>> {
        let source = &self.sources[mark.source];
        for Reference { slots, keys } in &source.references {
            if let Some(i) = slots.iter().position(|slot| *slot == mark.slot) {
                let values: BTreeSet<&Value> = keys.iter().map(|key| &key[i]).collect();
                // A key of another type, as a `numeric` beside an int, is left to the comparison.
                if values.iter().all(|value| value.base() == Some(mark.base)) {
                    return Some(values.into_iter().cloned().collect());
                }
            }
        }
        match source.rules.types[mark.slot].as_ref().map(|column| &column.ty) {
            Some(SqlType::Enum(labels)) => Some(labels.iter().map(Value::string).collect()),
            _ => (mark.base == Base::Bool).then(|| vec![Value::TRUE, Value::FALSE]),
        }
    }

    pub fn cells(&self) -> usize {
        self.sources.iter().flat_map(|source| &source.rows).map(Value::size).sum()
    }

    pub fn columns_with_nulls(&self, table: &Name) -> impl Iterator<Item = &Name> {
        let own = self.sources.iter().filter(move |source| source.table.name == *table);
        own.flat_map(|source| source.open.iter().map(|slot| source.label(*slot)))
    }

    pub fn name(&self, mark: &Mark) -> String {
        self.sources[mark.source].name(mark.slot)
    }

    pub fn describe(&self, mark: &Mark) -> MarkedNull {
        let source = &self.sources[mark.source];
        MarkedNull {
            table: source.table.name.clone(),
            column: source.label(mark.slot).clone(),
            row: source.rows[mark.row].clone(),
            is_only_copied: mark.is_only_copied,
        }
    }
}

fn add_constants(flow: &mut Flow, leaves: &[usize], value: &Value, ty: &Type) -> Result<()> {
    let ty = ty.present();
    match value {
        Value::Record(_) => value.fields(ty)?.try_for_each(|(label, part, cell)| {
            add_constants(flow, flow::field(leaves, ty, label)?, cell, part)
        }),
        Value::Set(_) | Value::Bag(_) => {
            value.elements()?.try_for_each(|v| add_constants(flow, leaves, v, ty.inner()))
        }
        _ => flow.add_constant(leaves, value),
    }
}

impl Source {
    fn label(&self, slot: usize) -> &Name {
        &Vec::from_iter(self.table.fields.by_slot())[slot].0
    }

    fn name(&self, slot: usize) -> String {
        format!("{}.{}", self.table.name, self.label(slot))
    }

    fn has_null(&self, slot: usize) -> Result<bool> {
        for row in &self.rows {
            if row.as_record()?[slot].has_missing() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Analyses each constraint on an open column as if it were part of the query. The other nulls
    /// that it reads are opened too, since they would let any row pass.
    fn analyse_rules(&mut self, flow: &mut Flow, unfiltered: &mut Flow) -> Result<()> {
        let table = &self.table;
        // Each has columns that it compares, and formulas.
        let mut rules: Vec<(Vec<usize>, Vec<&RowTerm>)> = Vec::new();
        rules.extend(self.rules.checks.iter().map(|check| (Vec::new(), vec![check])));
        rules.extend(self.rules.generated.iter().map(|(slot, m)| (vec![*slot], vec![m])));
        for key in &self.rules.keys {
            rules.push((key.slots.clone(), key.formulas().collect()));
        }
        for key in &table.constraints.foreign_keys {
            rules.push((table.slots(&key.columns)?, Vec::new()));
        }
        let all = |(slots, formulas): &(Vec<usize>, Vec<&RowTerm>)| -> Vec<usize> {
            slots.iter().chain(formulas.iter().flat_map(|m| &m.slots)).copied().collect()
        };
        while let Some(i) =
            rules.iter().position(|rule| all(rule).iter().any(|slot| self.open.contains(slot)))
        {
            let rule = rules.swap_remove(i);
            for slot in all(&rule) {
                flow.mark(&self.leaves[slot], Usage::Equality);
                if self.has_null(slot)? {
                    self.open.insert(slot);
                }
            }
            for slot in rule.0 {
                unfiltered.mark(&self.unfiltered[slot], Usage::Equality);
            }
            for formula in rule.1 {
                let term = folded(&formula.term)?;
                flow.of_formula(&self.leaves, &term)?;
                unfiltered.of_formula(&self.unfiltered, &without_filters(&term))?;
            }
        }
        Ok(())
    }

    fn note_doubts(&self, doubts: &mut BTreeSet<Inexactness>, scope: &Scope) -> Result<()> {
        let name = &self.table.name;
        let stored = scope.tables.table(name)?;
        let has_more = stored.is_remote()
            || !stored.descendants().is_empty()
            || !self.table.constraints.skipped.is_empty();
        if has_more && !self.open.is_empty() {
            doubts.insert(Inexactness::HiddenRules(name.clone()));
        }
        for (slot, formula) in &self.rules.generated {
            if formula.slots.iter().chain([slot]).any(|slot| self.open.contains(slot)) {
                doubts.insert(Inexactness::Computed(self.name(*slot)));
            }
        }
        Ok(())
    }

    fn add_references(
        &mut self,
        flow: &mut Flow,
        doubts: &mut BTreeSet<Inexactness>,
        scope: &Scope,
        watch: &Watch,
    ) -> Result<()> {
        let table = &self.table;
        for key in &table.constraints.foreign_keys {
            let slots = table.slots(&key.columns)?;
            let Some(&slot) = slots.iter().find(|slot| self.open.contains(slot)) else { continue };
            let mut keys = parent_keys(key, scope, watch)?;
            let before = keys.len();
            keys.retain(|key| !key.iter().any(Value::is_null));
            if keys.len() < before {
                doubts.insert(Inexactness::UnknownParent(self.name(slot)));
            }
            for (slot, value) in keys.iter().flat_map(|key| slots.iter().zip(key)) {
                flow.add_constant(&self.leaves[*slot], value)?;
            }
            self.references.push(Reference { slots, keys });
        }
        Ok(())
    }
}

fn parent_keys(key: &ForeignKey, scope: &Scope, watch: &Watch) -> Result<BTreeSet<Vec<Value>>> {
    let parent = scope.tables.table(&key.parent)?;
    let ty = parent.row_type();
    let cells = |row: Value| {
        key.parent_columns.iter().map(|label| row.field(&ty, label).cloned()).collect()
    };
    parent.rows(watch)?.records(Collection::Set).map(cells).collect()
}
