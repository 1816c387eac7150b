//! The tables and definitions that a term may name.

use crate::calculus::aggregate::Fold;
use crate::calculus::kind::call;
use crate::calculus::operation::Arrangement;
use crate::calculus::tables::{ColumnType, Database, Dump, SqlType, Table};
use crate::calculus::{Collection, Kind, Mode, Name, Prim, Term};
use crate::support::error::{Error, Result};
use jiff::civil::DateTime;
use std::collections::BTreeMap;
use std::sync::Arc;

/// By calculus and name: null mode and mode sql share theirs.
pub type Definitions = BTreeMap<(Mode, Name), Arc<Definition>>;

/// A named term. Like a view, it reads tables as they are when it is used.
#[derive(Clone)]
pub struct Definition {
    pub name: Name,
    /// Unchecked, since each use may give it another type.
    pub body: Term,
    pub is_function: bool,
    /// What a table's name stood for in the mode where it was made.
    pub tables: Collection,
    /// Whether its comprehensions give bags when it is given bags, as `map` does.
    pub keeps_kind: bool,
    /// The definitions that the body names, as they were when it was made.
    pub uses: Definitions,
    /// The statement that made it.
    pub source: String,
    pub author: Author,
}

/// What made a definition.
#[derive(Clone)]
pub enum Author {
    /// The prelude, which has this comment on it.
    Prelude(String),
    Let,
    CreateView(View),
}

/// What SQL knows of a view, beyond its rows.
#[derive(Clone)]
pub struct View {
    pub columns: Vec<(Name, SqlType)>,
    pub arrangement: Option<Arrangement>,
}

impl Definition {
    pub fn new(
        name: Name,
        body: Term,
        source: &str,
        mode: Mode,
        visible: &Definitions,
    ) -> Definition {
        // The query of a `handle` sees null mode's definitions.
        let keys = body
            .free_vars()
            .into_iter()
            .flat_map(|x| [(mode.calculus(), x.clone()), (Mode::Null, x)]);
        let uses = keys.filter_map(|key| Some((key.clone(), visible.get(&key)?.clone()))).collect();
        let is_function = matches!(body.kind(), Kind::Fun(..));
        Definition {
            name,
            body,
            is_function,
            tables: mode.tables(),
            keeps_kind: false,
            uses,
            source: source.into(),
            author: Author::Let,
        }
    }

    pub fn doc(&self) -> Option<&str> {
        match &self.author {
            Author::Prelude(doc) => Some(doc),
            Author::Let | Author::CreateView(_) => None,
        }
    }

    pub fn is_view(&self) -> bool {
        matches!(self.author, Author::CreateView(_))
    }

    /// Whether unfolding this definition brings in the built-in function `name`.
    fn calls_builtin(&self, name: &Name, mode: Mode, seen: &mut Vec<*const Definition>) -> bool {
        if seen.contains(&std::ptr::from_ref(self)) {
            return false;
        }
        seen.push(self);

        let resolved = |term: &Term| match term.kind() {
            Kind::Prim(prim, _) => prim.name() == name,
            Kind::Aggregate(op, ..) => op.fold.name() == name,
            _ => false,
        };
        (self.body.mentions(name) && !self.uses.contains_key(&(mode.calculus(), name.clone())))
            || self.body.any(resolved)
            || self.uses.values().any(|other| other.calls_builtin(name, mode, seen))
    }
}

#[derive(Clone)]
pub struct Scope {
    pub tables: Database,
    pub definitions: Definitions,
    /// The domains and enums that SQL has declared.
    pub types: BTreeMap<Name, ColumnType>,
    /// When the statement began, in UTC, if the host has a clock.
    pub now: Option<DateTime>,
    /// Present if the statement is part of a dump.
    pub dump: Option<Dump>,
    /// Whether a term reads the time as the free variable [`CLOCK`], and not as `now`.
    pub is_clock_free: bool,
}

/// The variable for the time, in a question about every moment. It is never null.
pub const CLOCK: Name = Name::new_static("now()");

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            tables: Database::default(),
            definitions: super::prelude::definitions().clone(),
            types: BTreeMap::new(),
            now: None,
            dump: None,
            is_clock_free: false,
        }
    }
}

pub fn is_builtin(name: &str) -> bool {
    Prim::named(name).is_some() || Fold::named(name).is_some()
}

impl Scope {
    pub fn with_free_clock(&self) -> Scope {
        Scope { is_clock_free: true, ..self.clone() }
    }

    pub fn definition(&self, mode: Mode, name: &str) -> Option<&Arc<Definition>> {
        self.definitions.get(&(mode.calculus(), name.into()))
    }

    pub fn definitions_in(&self, mode: Mode) -> impl Iterator<Item = &Arc<Definition>> {
        self.definitions
            .iter()
            .filter(move |((m, _), _)| *m == mode.calculus())
            .map(|(_, found)| found)
    }

    /// Whether `name` means anything in `mode`, other than a built-in function.
    pub fn knows(&self, mode: Mode, name: &str) -> bool {
        self.definition(mode, name).is_some() || self.tables.get(name).is_some()
    }

    /// Every name that a term in `mode` can use.
    pub fn names(&self, mode: Mode) -> Vec<Name> {
        let builtins = Prim::functions()
            .map(Prim::name)
            .chain(Fold::ALL.map(Fold::name))
            .chain(call::ALL.map(|(name, _)| name));
        let definitions = self.definitions_in(mode).map(|definition| definition.name.clone());
        self.tables.names().cloned().chain(definitions).chain(builtins.map(Name::from)).collect()
    }

    /// Refuses a name that would change what the text of an unfolded definition means.
    pub fn define(&mut self, mode: Mode, definition: Definition) -> Result<()> {
        let name = definition.name.clone();
        if self.tables.get(&name).is_some() {
            return Err(Error::new(format!("`{name}` is a table")).help(format!(
                "choose another name, or replace the table with `table {name} = ...`"
            )));
        }
        if definition.is_function && is_builtin(&name) {
            let mut all = self.definitions_in(mode).map(|other| &**other).chain([&definition]);
            let seen = &mut Vec::new();
            if name == Prim::ToFloat.name()
                || all.any(|other| other.calls_builtin(&name, mode, seen))
            {
                return Err(Error::new(format!("the built-in function `{name}` is in use"))
                    .help("choose another name"));
            }
        }
        self.definitions.insert((mode.calculus(), name), Arc::new(definition));
        Ok(())
    }

    /// Forgets a table or a view.
    pub fn remove(&mut self, name: &Name) {
        self.tables.remove(name);
        self.definitions.remove(&(Mode::Null, name.clone()));
    }

    /// Makes the views follow a table or a view that is now called `new`.
    pub fn rename_in_views(&mut self, old: &Name, new: &Name) {
        fn renamed(term: &Term, old: &Name, new: &Name) -> Term {
            match term.kind() {
                Kind::Stored(of, name) if name == old => {
                    term.with_kind(Kind::Stored(*of, new.clone()))
                }
                _ => term.map(|part| renamed(part, old, new)),
            }
        }
        for view in self.tables.catalogue_mut().materialized.values_mut() {
            view.rows = renamed(&view.rows, old, new);
        }
        for (key, definition) in self.definitions.clone() {
            let mut definition = Definition::clone(&definition);
            let Author::CreateView(view) = &mut definition.author else { continue };
            view.arrangement =
                view.arrangement.take().map(|own| own.with_rows(renamed(&own.rows, old, new)));
            definition.body = renamed(&definition.body, old, new);
            if definition.name == *old {
                definition.name = new.clone();
                self.definitions.remove(&key);
            }
            self.definitions.insert((key.0, definition.name.clone()), Arc::new(definition));
        }
    }

    /// A table takes over its name in every mode.
    pub fn add_table(&mut self, name: Name, table: Table) {
        for mode in Mode::CALCULI {
            self.definitions.remove(&(mode, name.clone()));
        }
        self.tables.insert(name, table);
    }
}
