//! Three tables with the same columns and random constraints, and databases that obey those.

use super::pairs::pick;
use crate::calculus::tables::Database;
use crate::semantics::check::Scope;
use crate::session::Session;
use crate::support::limits::Watch;
use fastrand::Rng;

pub const TABLES: [&str; 3] = ["p", "q", "r"];
pub const COLUMNS: [(&str, ColumnKind); 6] = [
    ("k", ColumnKind::Int),
    ("f", ColumnKind::Int),
    ("n", ColumnKind::Int),
    ("s", ColumnKind::Text),
    ("d", ColumnKind::Numeric),
    ("b", ColumnKind::Bool),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ColumnKind {
    Int,
    Text,
    Numeric,
    Bool,
}

impl ColumnKind {
    pub const ALL: [ColumnKind; 4] =
        [ColumnKind::Int, ColumnKind::Text, ColumnKind::Numeric, ColumnKind::Bool];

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
            ColumnKind::Text => &["'a'", "'b'", "'ab'", "''"],
            ColumnKind::Numeric => &["1.5", "1.0", "2.0", "0.4"],
            ColumnKind::Bool => &["true", "false"],
        }
    }

    fn sql(self, rng: &mut Rng) -> &'static str {
        match self {
            ColumnKind::Int => "int",
            ColumnKind::Text => pick(rng, &["text", "varchar(2)"]),
            ColumnKind::Numeric => pick(rng, &["numeric", "numeric(3, 1)"]),
            ColumnKind::Bool => "boolean",
        }
    }
}

pub struct Schema {
    /// The statements that declare it.
    pub script: String,
    pub scope: Scope,
    pub samples: Vec<Sample>,
}

/// A legal database.
pub struct Sample {
    /// The statements that fill it.
    pub script: String,
    pub tables: Database,
}

impl Schema {
    pub fn new(seed: u64, samples: usize) -> Schema {
        let rng = &mut Rng::with_seed(seed);
        let script = declarations(rng);
        let mut session = Session::new();
        session.run(&format!(":mode sql\n{script}")).unwrap();
        let scope = session.scope.clone();
        let sample = |_| {
            session.scope = scope.clone();
            Sample::new(&mut session, rng)
        };
        let samples = (0..samples).map(sample).collect();
        Schema { script, scope, samples }
    }
}

fn declarations(rng: &mut Rng) -> String {
    let choices = [
        "primary key (k)",
        "primary key (k)",
        "unique (k)",
        "primary key (k, n)",
        "unique (k, n)",
        "",
    ];
    let keys = TABLES.map(|_| pick(rng, &choices));
    let checks =
        ["check (n > 0)", "check (n >= f)", "check (s in ('a', 'b'))", "unique (s)", "unique (f)"];
    let mut script = String::new();
    for (i, table) in TABLES.iter().enumerate() {
        let mut parts = Vec::new();
        for (name, kind) in COLUMNS {
            parts.push(format!("{name} {}{}", kind.sql(rng), pick(rng, &["", " not null"])));
        }
        parts.push(keys[i].into());
        parts.extend(checks.iter().filter(|_| rng.u8(..6) == 0).map(|check| check.to_string()));
        let parent = i.saturating_sub(1);
        if !keys[parent].is_empty() && rng.u8(..4) > 0 {
            let (own, theirs) =
                if keys[parent].ends_with("(k)") { ("f", "k") } else { ("f, n", "k, n") };
            parts.push(format!("foreign key ({own}) references {} ({theirs})", TABLES[parent]));
        }
        parts.retain(|part| !part.is_empty());
        script += &format!("create table {table} ({});\n", parts.join(", "));
    }
    script
}

impl Sample {
    /// `INSERT` decides which rows are legal, so this shares no code with the search.
    fn new(session: &mut Session, rng: &mut Rng) -> Sample {
        let (variety, null_percent) = (rng.usize(2..=4), pick(rng, &[0, 15, 40]));
        let mut script = String::new();
        for table in TABLES {
            let schema = session.scope.tables.table(table).unwrap().schema().clone();
            let mut wanted = pick(rng, &[0, 1, 2, 2, 3, 3, 4, 4]);
            let mut statement = String::new();
            for _ in 0..3 * wanted {
                // Sometimes the last row is tried again, to make a duplicate.
                if statement.is_empty() || rng.u8(..6) > 0 {
                    let cells = COLUMNS.map(|(name, kind)| {
                        let is_nullable = schema.get(name).unwrap().is_option();
                        let constants = kind.constants();
                        if is_nullable && rng.u8(..100) < null_percent {
                            "null"
                        } else {
                            pick(rng, &constants[..variety.min(constants.len())])
                        }
                    });
                    statement = format!("insert into {table} values ({});\n", cells.join(", "));
                }
                if wanted > 0 && session.run(&statement).is_ok() {
                    script += &statement;
                    wanted -= 1;
                }
            }
        }
        Sample { script, tables: session.scope.tables.clone() }
    }
}
