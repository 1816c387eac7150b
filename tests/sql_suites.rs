//! Replays other engines' tests, against the rows that PostgreSQL gave for them.
//! `TERTIUM_SQL_SUITES` names a file with a JSON object on each line: `setup`, `sql`, `rows`, and
//! `later` for a query with rarer features.

use serde_json::Value as Json;
use std::collections::BTreeMap;
use tertium::Session;

/// The least number of right answers, for a file of so many cases. Another file has the same share.
const REQUIRED: (usize, usize) = (745, 887);
/// Of the queries that are not `later`.
const REQUIRED_PERCENT: usize = 97;

#[derive(Default)]
struct Tally {
    right: usize,
    wrong: Vec<String>,
    /// Those whose answer is not PostgreSQL's, and changes with the order in which rows are stored.
    /// SQL leaves that order open, and PostgreSQL's sort does not keep it.
    open: Vec<String>,
    /// By our reason.
    refused: BTreeMap<String, Vec<String>>,
}

/// The file has each number as a float, and a zone after a `timestamptz`, which for us is UTC.
fn comparable(cell: &Json) -> String {
    match cell {
        Json::Number(n) if n.is_i64() => n.to_string(),
        Json::Number(n) => match n.as_f64().unwrap() {
            x if x.fract() == 0.0 && x.abs() < 1e15 => (x as i64).to_string(),
            x => format!("{x:.12e}"),
        },
        Json::String(text) => format!("'{}'", text.trim_end_matches("+00")),
        other => other.to_string(),
    }
}

fn bag<'a>(rows: impl Iterator<Item = Vec<&'a Json>>) -> Vec<Vec<String>> {
    let mut rows: Vec<Vec<String>> =
        rows.map(|row| row.into_iter().map(comparable).collect()).collect();
    rows.sort();
    rows
}

/// Stores the rows of each table in the opposite order.
fn reverse(session: &mut Session) -> Result<(), Box<tertium::Diagnostic>> {
    let listed: Json = serde_json::from_str(&session.run(":tables")?[0].json()).unwrap();
    for table in listed["tables"].as_array().unwrap() {
        let t = table["name"].as_str().unwrap();
        session.run(&format!(
            "create table reversed as select * from {t} order by row_number() over () desc;
             delete from {t}; insert into {t} select * from reversed; drop table reversed;"
        ))?;
    }
    Ok(())
}

/// Our rows, or why the setup or the query was refused.
fn answer(case: &Json, is_reversed: bool) -> Result<Vec<Vec<String>>, String> {
    let mut session = Session::new();
    let refusal = |error: Box<tertium::Diagnostic>| error.message().to_string();
    for statement in case["setup"].as_array().unwrap() {
        session.run(statement.as_str().unwrap()).map_err(refusal)?;
    }
    if is_reversed {
        reverse(&mut session).map_err(refusal)?;
    }
    let answers = session.run(case["sql"].as_str().unwrap()).map_err(refusal)?;
    let [answer] = &answers[..] else { return Err(format!("{} answers", answers.len())) };
    let json: Json = serde_json::from_str(&answer.json()).unwrap();
    let rows = json["value"].as_array().unwrap().iter();
    Ok(bag(rows.map(|row| row.as_object().unwrap().values().collect())))
}

impl Tally {
    fn add(&mut self, case: &Json) {
        let sql = case["sql"].as_str().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
        let ours = match answer(case, false) {
            Ok(ours) => ours,
            Err(reason) => return self.refused.entry(reason).or_default().push(sql),
        };
        let theirs = case["rows"].as_array().unwrap();
        let theirs = bag(theirs.iter().map(|row| row.as_array().unwrap().iter().collect()));
        if ours == theirs {
            self.right += 1;
        } else if answer(case, true).is_ok_and(|other| other != ours) {
            self.open.push(sql);
        } else {
            self.wrong.push(format!("{sql}\n  ours   {ours:?}\n  theirs {theirs:?}"));
        }
    }

    fn refused(&self) -> usize {
        self.refused.values().map(Vec::len).sum()
    }

    fn total(&self) -> usize {
        self.right + self.wrong.len() + self.open.len() + self.refused()
    }

    fn report(&self) {
        for (reason, queries) in &self.refused {
            println!("refused, {}: {reason}\n  {}", queries.len(), queries[0]);
        }
        self.open.iter().for_each(|sql| println!("decided by a tie: {sql}"));
        let (right, refused, open, wrong) =
            (self.right, self.refused(), self.open.len(), self.wrong.len());
        println!("{right} right, {refused} refused, {open} decided by a tie, {wrong} wrong");
    }
}

#[test]
#[ignore = "needs TERTIUM_SQL_SUITES"]
fn other_engines_tests_give_postgresqls_rows() {
    let path = std::env::var("TERTIUM_SQL_SUITES").expect("TERTIUM_SQL_SUITES names the cases");
    let (mut tally, mut asked, mut asked_right) = (Tally::default(), 0, 0);
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let (case, before): (Json, _) = (serde_json::from_str(line).unwrap(), tally.right);
        tally.add(&case);
        if case["later"] != true {
            asked += 1;
            asked_right += tally.right - before;
        }
    }
    tally.report();
    assert_eq!(tally.wrong.join("\n"), "");
    assert!(tally.open.len() * 400 <= tally.total(), "too many answers hang on a tie");
    assert!(tally.refused.keys().all(|reason| !reason.contains("internal error")));
    assert!(asked > 0 && asked_right * 100 >= asked * REQUIRED_PERCENT);
    let (right, cases) = REQUIRED;
    assert!(tally.total() > 0 && tally.right * cases >= tally.total() * right);
}
