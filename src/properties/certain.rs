//! `:certain` against brute force, which gives every null every value of a wider range and knows
//! nothing of classes, gaps or symmetry.

use super::{assert_checked, for_seeds, pick, scope};
use crate::calculus::operation::Ties;
use crate::calculus::scalar::to_text;
use crate::calculus::syntax::Input;
use crate::calculus::tables::{Database, Table};
use crate::calculus::{Collection, Mode, Value};
use crate::semantics::check::{Checked, Scope, check};
use crate::semantics::eval::evaluate;
use crate::sql::read;
use crate::support::limits::Watch;
use crate::support::wording::join;
use crate::verify::certain::{Certainty, certainty};
use fastrand::Rng;
use std::collections::BTreeSet;

/// They have gaps of no, one and two ints between them.
const CONSTANTS: [i64; 4] = [0, 1, 3, 6];
const MOST_NULLS: usize = 3;
const PARENT_KEYS: [i64; 3] = [0, 1, 3];

/// What is declared of `r.a`, and whether the rows of `r` keep to it.
type Constraint = (&'static str, fn(&[Vec<Value>]) -> bool);

const CONSTRAINTS: [Constraint; 6] = [
    ("", |_| true),
    ("", |_| true),
    ("unique", |rows| {
        let known: Vec<&Value> = rows.iter().map(|row| &row[0]).filter(|a| !a.is_null()).collect();
        known.iter().collect::<BTreeSet<_>>().len() == known.len()
    }),
    ("check (a > 0 and a < 6)", |rows| all_of(rows, |a| a > 0 && a < 6)),
    ("references parent", |rows| all_of(rows, |a| PARENT_KEYS.contains(&a))),
    ("check (a <> b)", |rows| rows.iter().all(|row| row[0].is_null() || row[0] != row[1])),
];

fn all_of(rows: &[Vec<Value>], test: fn(i64) -> bool) -> bool {
    rows.iter().all(|row| row[0].is_null() || test(row[0].as_int().unwrap()))
}

fn condition(rng: &mut Rng, columns: &[&str], depth: usize) -> String {
    let (column, op) = (pick(rng, columns), pick(rng, &["=", "<>", "=", "<>", "<", ">="]));
    let inner = |rng: &mut Rng| condition(rng, columns, depth - 1);
    match rng.usize(..if depth == 0 { 3 } else { 13 }) {
        0 | 1 => format!("{column} {op} {}", pick(rng, &CONSTANTS)),
        2 => format!("{column} {op} {}", pick(rng, columns)),
        3..=5 => format!("({} or {})", inner(rng), inner(rng)),
        6 => format!("({} and not {})", inner(rng), inner(rng)),
        7 => format!("{column} not in (select a from s)"),
        8 | 9 => format!("not exists (select * from s z where z.a {op} {column})"),
        10 => format!("{column} {op} (select max(a) from s)"),
        11 => format!("({column} in (select a from s where b) or {})", inner(rng)),
        _ => format!("{column} + 1 {op} {}", pick(rng, columns)),
    }
}

fn query(rng: &mut Rng) -> String {
    let own = condition(rng, &["r.a", "r.b"], 2);
    let joined = condition(rng, &["r.a", "r.b", "s.a"], 1);
    let operator = pick(rng, &["except", "except all", "intersect", "union", "union all"]);
    let filter = condition(rng, &["r.a", "r.b"], 0);
    match rng.usize(..11) {
        7 => format!("select a from r where {filter} or a < 0 or a >= 3 union all select a from s"),
        8 => format!("select * from r where {filter} or a not in (1, 3)"),
        0 | 1 => format!("select * from r where {own}"),
        2 => format!("select distinct b from r where {own}"),
        3 => format!("select r.b as x, s.a as y from r, s where {joined}"),
        4 => format!("select r.b as x, s.a as y from r left join s on {joined}"),
        5 => format!("select a, count(*) from r where {own} group by a"),
        6 => format!("select min(a) from r where {own}"),
        _ => format!("select a from r {operator} select a from s"),
    }
}

struct Trial {
    text: String,
    scope: Scope,
    term: Checked,
    /// The rows of `r(a int, b int)` and `s(a int, b boolean)`.
    tables: [Vec<Vec<Value>>; 2],
    is_legal: fn(&[Vec<Value>]) -> bool,
}

/// One completion, and the rows of its answer.
struct World {
    values: Vec<Value>,
    rows: Vec<Value>,
}

impl Trial {
    fn new(rng: &mut Rng, mode: Mode) -> Trial {
        let (constraint, is_legal) = pick(rng, &CONSTRAINTS);
        let most = if rng.usize(..5) == 0 { MOST_NULLS } else { 2 };
        let tables = loop {
            let mut cell = |is_bool| match rng.usize(..4) {
                0 => Value::Null,
                _ if is_bool => Value::Bool(rng.bool()),
                _ => Value::Int(pick(rng, &CONSTANTS)),
            };
            let mut rows = |n, is_bool| (0..n).map(|_| vec![cell(false), cell(is_bool)]).collect();
            let tables: [Vec<Vec<Value>>; 2] = [rows(3, false), rows(2, true)];
            let nulls = tables.iter().flatten().flatten().filter(|cell| cell.is_null()).count();
            if nulls == most && is_legal(&tables[0]) {
                break tables;
            }
        };
        let [r, s] = tables.each_ref().map(|rows| {
            join(rows.iter().map(|row| format!("({})", join(row.iter().map(to_text), ", "))), ", ")
        });
        let script = format!(
            "create table parent(id int primary key);\ninsert into parent values (0), (1), (3);\n\
             create table r(a int {constraint}, b int);\ninsert into r values {r};\n\
             create table s(a int, b boolean);\ninsert into s values {s};\n"
        );
        let (scope, sql) = (scope(&script), query(rng));
        let select = read::select(Input::new(&sql), &scope).unwrap();
        let term = check(&select.rows_as(mode.tables()), mode, &scope).unwrap().term;
        Trial { text: format!("{mode} mode:\n{script}{sql}"), scope, term, tables, is_legal }
    }

    fn answer(&self, tables: &[Vec<Vec<Value>>; 2]) -> Vec<Value> {
        let mut database = Database::default();
        for (name, rows) in ["r", "s"].into_iter().zip(tables) {
            let records: Vec<Value> =
                rows.iter().map(|row| Value::Record(row[..].into())).collect();
            let schema = self.scope.tables.table(name).unwrap().schema().clone();
            database.insert(name.into(), Table::of_records(schema, &records).unwrap());
        }
        let answer = evaluate(&self.term, &database, &Watch::default()).unwrap();
        answer.elements().unwrap().cloned().collect()
    }

    /// Every legal completion, with room for all the nulls on either side of the constants.
    fn worlds(&self) -> Vec<World> {
        let mut all = vec![(Vec::new(), self.tables.clone())];
        let nulls = self.tables.iter().flatten().flatten().filter(|cell| cell.is_null()).count();
        for (table, rows) in self.tables.iter().enumerate() {
            let cells = (0..rows.len()).flat_map(|row| [(row, 0), (row, 1)]);
            for (row, column) in cells.filter(|&(row, column)| rows[row][column].is_null()) {
                let domain: Vec<Value> = match (table, column) {
                    (1, 1) => vec![Value::TRUE, Value::FALSE],
                    _ => (-(nulls as i64)..=6 + nulls as i64).map(Value::Int).collect(),
                };
                let mut longer = Vec::new();
                for (values, tables) in &all {
                    for value in &domain {
                        let (mut values, mut tables) = (values.clone(), tables.clone());
                        values.push(value.clone());
                        tables[table][row][column] = value.clone();
                        longer.push((values, tables));
                    }
                }
                all = longer;
            }
        }
        all.retain(|(_, tables)| (self.is_legal)(&tables[0]));
        all.into_iter()
            .map(|(values, tables)| World { values, rows: self.answer(&tables) })
            .collect()
    }

    /// The answer under a witness, which must be legal.
    fn answer_at(&self, found: &Certainty, completion: &[Value]) -> Vec<Value> {
        let mut tables = self.tables.clone();
        for (null, value) in found.nulls.iter().zip(completion) {
            let (table, column) = (usize::from(null.table == "s"), usize::from(null.column == "b"));
            let is_its_row = |row: &usize| {
                self.tables[table][*row] == null.row.as_record().unwrap()
                    && tables[table][*row][column].is_null()
            };
            let row = (0..tables[table].len()).find(is_its_row).unwrap();
            tables[table][row][column] = value.clone();
        }
        assert!((self.is_legal)(&tables[0]), "{}", self.text);
        self.answer(&tables)
    }
}

fn copies(rows: &[Value], row: &Value) -> usize {
    rows.iter().filter(|own| *own == row).count()
}

/// Whether each null of `row` can be left, or taken as one stored null, so that every world has it.
fn is_certain(row: &Value, worlds: &[World]) -> bool {
    let (cells, choices) = (row.as_record().unwrap(), worlds[0].values.len() + 1);
    (0..choices.pow(cells.len() as u32)).any(|reading| {
        worlds.iter().all(|world| {
            let filled = cells.iter().enumerate().map(|(i, cell)| {
                let value = world.values.get(reading / choices.pow(i as u32) % choices);
                value.filter(|_| cell.is_null()).unwrap_or(cell).clone()
            });
            world.rows.contains(&Value::Record(filled.collect()))
        })
    })
}

fn covers(general: &Value, row: &Value) -> bool {
    let mut pairs = general.as_record().unwrap().iter().zip(row.as_record().unwrap());
    pairs.all(|(own, other)| own.is_null() || own == other)
}

fn compare(trial: &Trial, found: &Certainty) {
    let (worlds, text) = (trial.worlds(), &trial.text);
    let least = |row: &Value| worlds.iter().map(|world| copies(&world.rows, row)).min().unwrap();
    let is_bag = trial.term.ty().collection() == Some(Collection::Bag);
    for finding in &found.findings {
        let row = &finding.row;
        let context = format!("{text}\n{row:?}");
        if found.is_exact() {
            assert_eq!(finding.certain > 0, is_certain(row, &worlds), "{context}");
            let is_seen = worlds.iter().flat_map(|world| &world.rows).any(|own| covers(row, own));
            assert!(is_seen || !finding.is_possible, "{context}");
            assert!(row.has_missing() || !is_seen || !finding.is_never_seen, "{context}");
        }
        let is_plainly_certain = finding.certain == finding.returned && finding.certain > 0;
        assert_eq!(finding.witness.is_none(), is_plainly_certain);
        if row.has_missing() {
            continue;
        }
        assert!(!found.is_exact() || finding.certain == least(row), "{context}");
        assert!(is_bag || finding.certain <= 1, "{context}");
        if let Some(completion) = &finding.witness {
            let there = copies(&trial.answer_at(found, completion), row);
            assert_ne!(there, finding.returned, "{context}");
            assert_eq!(there < finding.returned, finding.certain < finding.returned, "{context}");
        }
    }
    if !found.is_exact() {
        return;
    }
    for row in worlds.iter().flat_map(|world| &world.rows).collect::<BTreeSet<_>>() {
        let findings = || found.findings.iter();
        assert!(findings().any(|own| own.is_possible && covers(&own.row, row)), "{text}\n{row:?}");
        let is_listed = findings().any(|own| own.certain > 0 && own.row == *row);
        assert!(is_listed || least(row) == 0, "{text}\n{row:?}");
    }
}

#[test]
fn certain_answers_are_those_of_brute_force() {
    let (mut exact, mut doubtful, mut lost) = (0, 0, 0);
    for_seeds(300, |seed, rng| {
        let mode = if seed % 3 == 0 { Mode::Null } else { Mode::Sql };
        let trial = Trial::new(rng, mode);
        let found = certainty(&trial.term, Ties::ByValue, &trial.scope, &Watch::default())
            .unwrap_or_else(|error| panic!("seed {seed}, {}\n{error}", trial.text));
        compare(&trial, &found);
        if found.is_exact() {
            exact += 1;
            doubtful += found.findings.iter().filter(|row| row.certain < row.returned).count();
            lost += found.findings.iter().filter(|row| row.certain > row.returned).count();
        }
    });
    assert_checked("exact answers", exact, 280);
    assert_checked("rows that are returned but not certain", doubtful, 100);
    assert_checked("certain rows that are lost", lost, 19);
}
