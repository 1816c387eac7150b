//! Three tables with the same columns and random constraints, and databases that obey those.

use crate::calculus::tables::Database;
use crate::properties::pick;
use crate::render::equiv::script::insertion;
use crate::semantics::check::Scope;
use crate::session::Session;
use crate::support::wording::join;
use crate::verify::equiv::Witness;
use fastrand::Rng;
use jiff::civil::date;

pub const TABLES: [&str; 3] = ["p", "q", "r"];
pub const COLUMNS: [(&str, ColumnKind); 7] = [
    ("k", ColumnKind::Int),
    ("f", ColumnKind::Int),
    ("n", ColumnKind::Int),
    ("s", ColumnKind::Text),
    ("d", ColumnKind::Numeric),
    ("b", ColumnKind::Bool),
    ("t", ColumnKind::Date),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnKind {
    Int,
    Text,
    Numeric,
    Bool,
    Date,
}

impl ColumnKind {
    pub const ALL: [ColumnKind; 5] = [Self::Int, Self::Text, Self::Numeric, Self::Bool, Self::Date];

    /// Mostly ints, since the keys are.
    pub fn any(rng: &mut Rng) -> ColumnKind {
        if rng.bool() { ColumnKind::Int } else { pick(rng, &ColumnKind::ALL) }
    }

    pub fn columns(self) -> Vec<&'static str> {
        COLUMNS.iter().filter(|(_, kind)| *kind == self).map(|(name, _)| *name).collect()
    }

    /// Few, so that cells often equal one another and the constants of a query.
    pub fn constants(self) -> &'static [&'static str] {
        match self {
            ColumnKind::Int => &["1", "2", "0", "3"],
            ColumnKind::Text => &["'a'", "'b'", "'a '", "'ab'", "''"],
            ColumnKind::Numeric => &["1.5", "1.0", "0.4", "2.0"],
            ColumnKind::Bool => &["true", "false"],
            // The first is today, in a schema's scope.
            ColumnKind::Date => &["date '2024-03-01'", "date '2024-03-02'", "current_date"],
        }
    }

    fn sql(self, rng: &mut Rng) -> &'static str {
        match self {
            ColumnKind::Int => pick(rng, &["int", "int", "smallint"]),
            ColumnKind::Text => pick(rng, &["text", "varchar(2)", "char(2)", "char(3)"]),
            ColumnKind::Numeric => pick(rng, &["numeric", "numeric(3, 1)", "real"]),
            ColumnKind::Bool => "boolean",
            ColumnKind::Date => "date",
        }
    }
}

pub struct Schema {
    /// The statements that declare it, before there are rows.
    pub script: String,
    /// Those that follow the rows, and add constraints that are `NOT VALID`.
    pub afterwards: String,
    /// Children included, and each after those that it refers to.
    pub tables: Vec<String>,
    pub scope: Scope,
}

/// A legal database.
pub struct Sample {
    /// The statements that fill it.
    pub script: String,
    pub tables: Database,
}

impl Schema {
    pub fn new(rng: &mut Rng) -> Schema {
        let script = "create domain positive as int not null check (value > 0);\n".into();
        let (afterwards, tables, scope) = Default::default();
        let mut schema = Schema { script, afterwards, tables, scope };
        let choices = [
            "primary key (k)",
            "primary key (k)",
            "unique (k)",
            "primary key (k, n)",
            "unique (k, n)",
            "",
        ];
        let keys = TABLES.map(|_| pick(rng, &choices));
        for (i, table) in TABLES.into_iter().enumerate() {
            let parent = i.saturating_sub(1);
            schema.declare(table, keys[i], (TABLES[parent], keys[parent]), rng);
        }
        let declared = super::super::scope(&format!("{}{}", schema.script, schema.afterwards));
        schema.scope = Scope { now: Some(date(2024, 3, 1).at(12, 0, 0, 0)), ..declared };
        schema
    }

    /// `parent` is the table that it may refer to, with the key of that.
    fn declare(&mut self, table: &str, key: &str, parent: (&str, &str), rng: &mut Rng) {
        let (has_domain, has_child) = (rng.u8(..4) == 0, rng.u8(..4) == 0);
        let mut parts = Vec::new();
        for (name, kind) in COLUMNS {
            let ty = if name == "n" && has_domain { "positive" } else { kind.sql(rng) };
            parts.push(format!("{name} {ty}{}", pick(rng, &["", " not null"])));
        }
        parts.push(key.into());
        parts.extend(
            ["unique (s)", "unique (f)"].map(String::from).into_iter().filter(|_| rng.u8(..6) == 0),
        );
        parts.retain(|part| !part.is_empty());
        self.script += &format!("create table {table} ({});\n", parts.join(", "));
        self.tables.push(table.into());

        let mut changes = Vec::new();
        if has_child {
            self.tables.push(format!("{table}_child"));
            changes.push(format!("create table {table}_child () inherits ({table})"));
            let [dropped, required] = [(); 2].map(|()| pick(rng, &COLUMNS).0);
            changes.push(format!("alter table {table}_child alter {dropped} drop not null"));
            changes.push(format!("alter table only {table} alter {required} set not null"));
        }
        if has_domain && rng.bool() {
            changes.push(format!("alter table {table} alter n type int"));
        }
        let mut constraints = Vec::new();
        for check in ["n > 0", "n >= f", "s in ('a', 'b')", "t <> current_date"] {
            if rng.u8(..5) == 0 {
                constraints.push(format!("check ({check}){}", pick(rng, &["", "", " no inherit"])));
            }
        }
        if !parent.1.is_empty() && rng.u8(..5) > 0 {
            let (own, theirs) =
                if parent.1.ends_with("(k)") { ("f", "k") } else { ("f, n", "k, n") };
            constraints.push(format!("foreign key ({own}) references {} ({theirs})", parent.0));
        }
        for (i, constraint) in constraints.iter().enumerate() {
            let add = format!("alter table {table} add constraint {table}{i} {constraint}");
            let validate = format!("alter table {table} validate constraint {table}{i}");
            match rng.u8(..5) {
                0 => self.afterwards += &format!("{add} not valid;\n"),
                1 => changes.extend([format!("{add} not valid"), validate]),
                _ => changes.push(add),
            }
        }
        self.script.extend(changes.iter().map(|change| format!("{change};\n")));
    }

    /// Offers random rows to a database, and gives the statements that it `accepts`. So the database
    /// alone decides which rows are legal.
    pub fn fill(&self, rng: &mut Rng, mut accepts: impl FnMut(&str) -> bool) -> String {
        let (variety, null_percent) = (rng.usize(2..=5), pick(rng, &[0, 15, 40]));
        let mut script = String::new();
        for table in &self.tables {
            let mut wanted = pick(rng, &[0, 1, 2, 2, 3, 3, 4, 4]);
            let mut cells = Vec::new();
            for _ in 0..4 * wanted {
                // Sometimes the last row is tried again, to make a duplicate.
                if cells.is_empty() || rng.u8(..6) > 0 {
                    cells = Vec::from(COLUMNS.map(|(_, kind)| {
                        let constants = kind.constants().iter().filter(|c| **c != "current_date");
                        let value = *pick(rng, &Vec::from_iter(constants.take(variety)));
                        (value, rng.u8(..100) < null_percent)
                    }));
                }
                // A row that is refused loses its nulls, one at a time.
                while wanted > 0 {
                    let row =
                        cells.iter().map(|(value, is_null)| if *is_null { "null" } else { value });
                    let statement = format!("insert into {table} values ({});\n", join(row, ", "));
                    if accepts(&statement) {
                        script += &statement;
                        wanted -= 1;
                        break;
                    }
                    let nulls =
                        cells.iter_mut().map(|(_, is_null)| is_null).filter(|is_null| **is_null);
                    let Some(is_null) = rng.choice(Vec::from_iter(nulls)) else { break };
                    *is_null = false;
                }
            }
        }
        script
    }

    /// The statements that put the rows of `witness` in its tables, as a counterexample has them.
    pub fn insertions(&self, witness: &Witness) -> String {
        let filled = |name: &String| witness.tables.iter().find(|own| own.table.name == *name);
        join(self.tables.iter().filter_map(|name| insertion(filled(name)?, 100)), "\n") + "\n"
    }

    /// `INSERT` fills it, which is not how the search finds its databases.
    pub fn sample(&self, rng: &mut Rng) -> Sample {
        let mut session = Session::new();
        session.run(&self.script).unwrap();
        let script = self.fill(rng, |statement| session.run(statement).is_ok());
        session.run(&self.afterwards).unwrap();
        Sample { script, tables: session.scope.tables }
    }
}
