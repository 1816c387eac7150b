//! A term as we print it, read into Coq's form. Our text has no types, so each is left as `_`.

use super::tree::{Tree, binds, leaf, list, node};
use super::write::{LABELS, OPERATORS};

/// The infix operators, from the loosest. `not` stands between `and` and the comparisons.
const LEVELS: [&[&str]; 6] = [&["where"], &["union"], &["or"], &["and"], &["<", "="], &["+", "-"]];
const COMPARISON: usize = 4;

pub fn term(text: &str, tables: &[&str]) -> Tree {
    let mut spaced = text.to_string();
    for mark in ["(", ")", "{", "}", ",", ":", "."] {
        spaced = spaced.replace(mark, &format!(" {mark} "));
    }
    let mut reader = Reader { text, tokens: spaced.split_whitespace().rev().collect() };
    let term = reader.term();
    assert!(reader.tokens.is_empty(), "cannot read all of {text}");
    tables.iter().enumerate().fold(term, |term, (i, table)| bound(term, table, i))
}

/// With the name `x` turned into a de Bruijn index.
fn bound(term: Tree, x: &str, index: usize) -> Tree {
    if term == name(x) {
        return node("Var", [leaf(index)]);
    }
    let parts = term.parts.into_iter().enumerate();
    let parts = parts.map(|(i, m)| bound(m, x, index + usize::from(binds(&term.head, i))));
    node(&term.head, parts.collect::<Vec<_>>())
}

fn name(x: &str) -> Tree {
    node("Name", [leaf(x)])
}

/// A form whose first `types` parts are types.
fn untyped<const N: usize>(head: &str, types: usize, parts: [Tree; N]) -> Tree {
    node(head, [vec![leaf("_"); types], parts.into()].concat())
}

fn big_union(body: Tree, (x, source): (&str, Tree)) -> Tree {
    untyped("For", 2, [bound(body, x, 0), source])
}

fn infix(m: Tree, operator: &str, n: Tree) -> Tree {
    let f = match operator {
        "where" => return untyped("If", 1, [n, m, untyped("Empty", 1, [])]),
        "union" => return node("Union", [m, n]),
        "and" => leaf("And"),
        "or" => leaf("Or"),
        _ => node("Other", [leaf(OPERATORS.iter().position(|own| *own == operator).unwrap())]),
    };
    node("Prim", [f, list([m, n])])
}

struct Reader<'a> {
    text: &'a str,
    /// The next one is last.
    tokens: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        self.tokens.pop().unwrap_or_else(|| panic!("{} ends early", self.text))
    }

    fn take(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, tokens: &str) {
        for token in tokens.split_whitespace() {
            assert_eq!(self.next(), token, "in {}", self.text);
        }
    }

    fn between(&mut self, before: &str, after: &str) -> Tree {
        self.expect(before);
        let term = self.term();
        self.expect(after);
        term
    }

    fn term(&mut self) -> Tree {
        if self.take("if") {
            return untyped("If", 1, [self.term(), self.between("then", "else"), self.term()]);
        }
        self.at(0)
    }

    fn at(&mut self, level: usize) -> Tree {
        if level == COMPARISON && self.take("not") {
            return node("Prim", [leaf("Not"), list([self.at(level)])]);
        }
        let Some(operators) = LEVELS.get(level) else { return self.path() };
        let mut term = self.at(level + 1);
        while let Some(operator) = self.tokens.pop_if(|next| operators.contains(next)) {
            term = infix(term, operator, self.at(level + 1));
        }
        term
    }

    fn path(&mut self) -> Tree {
        let mut term = self.atom();
        while self.take(".") {
            let label = self.next();
            term = node("Field", [term, leaf(LABELS.iter().position(|l| *l == label).unwrap())]);
        }
        term
    }

    fn atom(&mut self) -> Tree {
        match self.next() {
            "(" => self.parenthesised(),
            "{" => self.set(),
            "bigunion" => {
                let term = big_union(self.between("{", "|"), self.generator());
                self.expect("}");
                term
            }
            "case" => {
                let (subject, if_none) = (self.term(), self.between("of ( none =>", "| some ("));
                let x = self.next();
                untyped("Case", 2, [subject, if_none, bound(self.between(") =>", ")"), x, 0)])
            }
            "empty" => untyped("IsEmpty", 1, [self.between("(", ")")]),
            "isNull" => untyped("IsNull", 1, [self.between("(", ")")]),
            "some" => node("Just", [self.between("(", ")")]),
            "none" => untyped("Nothing", 1, []),
            "null" => node("Const", [untyped("Null", 1, [])]),
            b @ ("true" | "false") => node("Const", [node("Truth", [leaf(b)])]),
            n if n.parse::<i64>().is_ok() => node("Const", [untyped("Literal", 1, [leaf(n)])]),
            x => name(x),
        }
    }

    fn parenthesised(&mut self) -> Tree {
        if !matches!(self.tokens[..], [.., ")"] | [.., ":", _]) {
            return self.between("", ")");
        }
        let mut fields = Vec::new();
        while !self.take(")") {
            fields.push(self.between(&format!("{} :", LABELS[fields.len()]), ""));
            self.take(",");
        }
        node("Tuple", [list(fields)])
    }

    /// `{}`, `{M, ...}` or a comprehension.
    fn set(&mut self) -> Tree {
        if self.take("}") {
            return untyped("Empty", 1, []);
        }
        let mut set = node("Single", [self.term()]);
        while self.take(",") {
            set = node("Union", [set, node("Single", [self.term()])]);
        }
        let mut generators = Vec::new();
        while self.take("|") || self.take(",") {
            generators.push(self.generator());
        }
        if self.take("where") {
            set = infix(set, "where", self.term());
        }
        self.expect("}");
        generators.into_iter().rfold(set, big_union)
    }

    fn generator(&mut self) -> (&'a str, Tree) {
        let x = self.next();
        self.expect("<-");
        (x, self.at(1))
    }
}
