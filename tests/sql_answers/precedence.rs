//! Each pair of the operators that we read, side by side with no brackets, against a live server.

use postgres::error::SqlState;
use postgres::{Client, NoTls, SimpleQueryMessage};
use tertium::{Datum, Session};

const PREFIX: &[&str] = &["-", "+", "@", "not"];

#[rustfmt::skip]
const INFIX: &[&str] = &[
    "^", "*", "/", "%", "+", "-", "||", "~~", "~~*", "!~~", "!~~*", "like", "not like", "ilike",
    "not ilike", "between 2 and", "not between false and", "between symmetric true and", "=", "<>",
    "!=", "<", "<=", ">", ">=", "is distinct from", "is not distinct from", "and", "or",
];

#[rustfmt::skip]
const POSTFIX: &[&str] = &[
    "::text", "::int", "collate \"C\"", "in (2, 3)", "not in (true)", "= any (array[true])",
    "< all (array[3])", "is null", "is not null", "isnull", "notnull", "is true", "is not true",
    "is false", "is not false", "is unknown", "is not unknown",
];

/// Three columns each of numbers, text and truth values, with every choice of three values.
const TABLE: &str = "
    create table operand(i int, n int, s text, b boolean);
    insert into operand values (0, 2, 't', true), (1, -3, '%', false), (2, null, null, null);
    create table v as
    select x.i * 9 + y.i * 3 + z.i as id, coalesce(x.n, 5) as n1, y.n as n2, coalesce(z.n, 3) as n3,
      x.s as s1, y.s as s2, z.s as s3, x.b as b1, y.b as b2, z.b as b3
    from operand x, operand y, operand z;";

/// `$1`, `$2` and `$3` stand for the operands.
fn patterns() -> Vec<String> {
    let tails = |operand: &str| -> Vec<String> {
        let infix = INFIX.iter().map(|op| format!("{op} {operand}"));
        infix.chain(POSTFIX.iter().map(|op| op.to_string())).collect()
    };
    let mut all = Vec::new();
    for second in tails("$3") {
        all.extend(tails("$2").iter().map(|first| format!("$1 {first} {second}")));
        all.extend(PREFIX.iter().map(|first| format!("{first} $1 {second}")));
    }
    for second in PREFIX {
        all.extend(INFIX.iter().map(|first| format!("$1 {first} {second} $2")));
        all.extend(PREFIX.iter().map(|first| format!("{first} {second} $1")));
    }
    all
}

/// `pattern` with operands of each type.
fn expressions(pattern: &str) -> Vec<String> {
    let mut all = vec![pattern.to_string()];
    for i in 1..=3 {
        let typed = |text: &String| {
            ["n", "s", "b"].map(|ty| text.replace(&format!("${i}"), &format!("{ty}{i}")))
        };
        all = all.iter().flat_map(typed).collect();
        all.dedup();
    }
    all
}

/// Floats are compared by value.
fn normal(cell: &str) -> String {
    cell.parse::<f64>().map_or(cell.into(), |x| format!("{:.9e}", x + 0.0))
}

fn ours(session: &mut Session, query: &str) -> Result<Vec<String>, String> {
    let answers = session.run(query).map_err(|error| error.message().to_string())?;
    let Some(Datum::Bag(rows)) = answers[0].value() else { panic!("{query} gave no bag") };
    let cell = |row: &Datum| match row {
        Datum::Record(fields) => normal(&super::text(&fields[0].1)),
        other => panic!("{other:?} is no row"),
    };
    Ok(rows.iter().map(cell).collect())
}

#[test]
#[ignore = "needs PostgreSQL: run under .ci/with-postgres"]
fn operators_bind_as_they_do_in_postgres() {
    let mut server =
        Client::connect(&std::env::var("TERTIUM_TEST_POSTGRES").unwrap(), NoTls).unwrap();
    server.batch_execute(&format!("SET search_path = pg_temp; {TABLE}")).unwrap();
    let mut session = Session::new();
    session.run(TABLE).unwrap();
    let (mut compared, mut wrong) = (0, Vec::new());
    for expression in patterns().iter().flat_map(|pattern| expressions(pattern)) {
        let query = format!("select {expression} from v order by id");
        let cell = |message: &SimpleQueryMessage| match message {
            SimpleQueryMessage::Row(row) => Some(normal(row.get(0).unwrap_or("NULL"))),
            _ => None,
        };
        let expected = match server.simple_query(&query) {
            Ok(messages) => Some(messages.iter().filter_map(cell).collect::<Vec<_>>()),
            Err(error) if error.code() == Some(&SqlState::SYNTAX_ERROR) => None,
            // These operands have the wrong types.
            Err(_) => continue,
        };
        compared += usize::from(expected.is_some());
        let found = ours(&mut session, &query);
        if found.as_ref().ok() != expected.as_ref() {
            wrong.push(format!("{expression}: {found:?}, not {expected:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(compared > 2_300, "{compared}");
}
