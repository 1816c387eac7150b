//! Small changes to a query's text, of the kind that a prover might overlook.

use super::pairs::{AGGREGATES, OPERATORS};
use super::schemas::{ColumnKind, TABLES};
use crate::calculus::syntax::lex;
use crate::properties::pick;
use fastrand::Rng;

/// Each with its name, and the phrases that may stand for one another.
fn families() -> Vec<(&'static str, Vec<&'static str>)> {
    let mut families = vec![
        ("operator", OPERATORS.to_vec()),
        ("operator", vec!["and", "or"]),
        ("operator", vec!["+", "-"]),
        ("operator", vec!["not exists", "exists"]),
        ("operator", vec!["not in", "in"]),
        ("operator", vec!["union", "intersect", "except"]),
        ("table", TABLES.to_vec()),
        ("join kind", vec!["left join", "right join", "full join", "join"]),
        ("DISTINCT", vec!["select distinct", "select"]),
        ("DISTINCT", vec!["count ( distinct", "count ("]),
        ("DISTINCT", vec!["sum ( distinct", "sum ("]),
        ("ALL", vec!["union all", "union"]),
        ("ALL", vec!["intersect all", "intersect"]),
        ("ALL", vec!["except all", "except"]),
        ("ALL", vec!["all (", "any ("]),
        ("aggregate", [AGGREGATES, &["avg"]].concat()),
        ("null test", vec!["is not null", "is null"]),
        ("null test", vec!["is not true", "is not false", "is true", "is false"]),
        ("null test", vec!["is not distinct from", "="]),
        ("null test", vec!["is distinct from", "<>"]),
    ];
    for kind in ColumnKind::ALL {
        families.push(("constant", kind.constants().to_vec()));
        families.push(("column", kind.columns()));
    }
    families.retain(|(_, phrases)| phrases.len() > 1);
    families
}

/// `query` with one phrase changed, and the name of the change. The result may not be valid SQL.
pub fn mutated(query: &str, rng: &mut Rng) -> (String, &'static str) {
    let tokens: Vec<lex::Token> = lex::code(query).collect();
    let families = families();
    // This ends, since every query has a `select`.
    loop {
        let (name, phrases) = rng.choice(&families).unwrap();
        let mut found = Vec::new();
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            let phrase = phrases.iter().find(|phrase| starts_with(rest, phrase));
            let length = phrase.map_or(1, |phrase| phrase.split(' ').count());
            if let Some(phrase) = phrase {
                found.push((*phrase, rest[0].span.to(rest[length - 1].span)));
            }
            rest = &rest[length..];
        }
        let new = pick(rng, phrases);
        if let Some((old, span)) = rng.choice(found)
            && old != new
        {
            return (format!("{}{new} {}", &query[..span.start], &query[span.end..]), name);
        }
    }
}

fn starts_with(tokens: &[lex::Token], phrase: &str) -> bool {
    let mut tokens = tokens.iter();
    phrase.split(' ').all(|word| tokens.next().is_some_and(|token| token.text == word))
}
