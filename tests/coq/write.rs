//! A term of Coq's, in our syntax.

use super::generate::TABLES;
use super::tree::{Tree, binds};

pub const LABELS: [&str; 3] = ["a", "b", "c"];

/// The primitives of `Tie.v`, by number.
pub const OPERATORS: [&str; 4] = ["+", "-", "<", "="];

/// With the type of each `{}`, `null` and `none`.
pub fn typed(term: &Tree) -> String {
    Writer { has_types: true }.term(term, &TABLES.map(String::from))
}

/// Two terms have the same text if they differ only in types and in how unions are bracketed.
pub fn untyped(term: &Tree) -> String {
    Writer { has_types: false }.term(term, &TABLES.map(String::from))
}

pub fn ty(t: &Tree) -> String {
    match t.split() {
        ("Base", [b]) => base(b).into(),
        ("Row", [ts]) => record(ts.parts.iter().map(ty)),
        ("SetOf", [t]) => format!("{{{}}}", ty(t)),
        ("Option", [t]) => format!("{}?", ty(t)),
        _ => panic!("not a type: {t}"),
    }
}

fn base(b: &Tree) -> &'static str {
    if b.head == "Boolean" { "bool" } else { "int" }
}

fn record(fields: impl Iterator<Item = String>) -> String {
    let fields: Vec<String> = fields.zip(LABELS).map(|(m, l)| format!("{l}: {m}")).collect();
    format!("({})", fields.join(", "))
}

pub fn constant(k: &Tree) -> &str {
    if k.head == "Null" { "null" } else { &k.parts.last().unwrap().head }
}

pub fn operator(f: &Tree) -> &'static str {
    match f.split() {
        ("And", []) => "and",
        ("Or", []) => "or",
        ("Not", []) => "not",
        ("Other", [number]) => OPERATORS[number.number()],
        _ => panic!("not a primitive: {f}"),
    }
}

struct Writer {
    has_types: bool,
}

impl Writer {
    /// `scope` has the name of each de Bruijn index.
    fn term(&self, term: &Tree, scope: &[String]) -> String {
        let part = |m: &Tree| self.term(m, scope);
        let at = |text: &str, ty: &dyn Fn() -> String| {
            if self.has_types { format!("({text} :: {})", ty()) } else { text.into() }
        };
        match term.split() {
            ("Var", [i]) => scope[i.number()].clone(),
            ("Const", [k]) if k.head == "Null" => at("null", &|| base(&k.parts[0]).into()),
            ("Const", [k]) => constant(k).into(),
            ("Prim", [f, ms]) => match &ms.parts[..] {
                [m, n] => format!("({} {} {})", part(m), operator(f), part(n)),
                ms => format!("({} {})", operator(f), part(&ms[0])),
            },
            ("Tuple", [ms]) => record(ms.parts.iter().map(part)),
            ("Field", [m, i]) => format!("{}.{}", part(m), LABELS[i.number()]),
            ("Empty", [t]) => at("{}", &|| format!("{{{}}}", ty(t))),
            ("Single", [m]) => format!("{{{}}}", part(m)),
            ("Union", _) => {
                // Under every other binder, `{a} union {b}` is written `{a, b}`.
                let merges = self.has_types && scope.len().is_multiple_of(2);
                let operands = operands(term);
                let runs =
                    operands.chunk_by(|m, n| merges && m.head == "Single" && n.head == m.head);
                let run = |ms: &[&Tree]| match ms {
                    [m] => part(m),
                    _ => format!(
                        "{{{}}}",
                        Vec::from_iter(ms.iter().map(|m| part(&m.parts[0]))).join(", ")
                    ),
                };
                let operands: Vec<String> = runs.map(run).collect();
                format!("({})", operands.join(" union "))
            }
            ("For", [_, _, m, n]) => {
                let (x, m) = self.binder(m, scope);
                format!("bigunion{{{m} | {x} <- {}}}", part(n))
            }
            ("IsEmpty", [_, m]) => format!("empty({})", part(m)),
            // Both ways to write `where` are used.
            ("If", [_, l, m, n]) if n.head == "Empty" && (!self.has_types || l.head != "Prim") => {
                format!("({} where {})", part(m), part(l))
            }
            ("If", [_, l, m, n]) => format!("(if {} then {} else {})", part(l), part(m), part(n)),
            ("Nothing", [t]) => at("none", &|| format!("{}?", ty(t))),
            ("Just", [m]) => format!("some({})", part(m)),
            ("Case", [_, _, l, m, n]) => {
                let (x, n) = self.binder(n, scope);
                format!("(case {} of (none => {} | some({x}) => {n}))", part(l), part(m))
            }
            ("IsNull", [_, m]) => format!("isNull({})", part(m)),
            _ => panic!("not a term: {term}"),
        }
    }

    /// A name, and the body under it. It is the first that hides nothing which the body uses, so
    /// that names clash as often as they can, and a rule must rename.
    fn binder(&self, body: &Tree, scope: &[String]) -> (String, String) {
        let is_taken = |x: &str| (0..scope.len()).any(|i| scope[i] == x && mentions(body, i + 1));
        let x = (0..).map(|i| format!("x{i}")).find(|x| !is_taken(x)).unwrap();
        let body = self.term(body, &[std::slice::from_ref(&x), scope].concat());
        (x, body)
    }
}

fn mentions(term: &Tree, index: usize) -> bool {
    match term.split() {
        ("Var", [i]) => i.number() == index,
        (head, parts) => {
            parts.iter().enumerate().any(|(i, m)| mentions(m, index + usize::from(binds(head, i))))
        }
    }
}

/// The operands of a chain of unions.
pub fn operands(term: &Tree) -> Vec<&Tree> {
    if term.head == "Union" { term.parts.iter().flat_map(operands).collect() } else { vec![term] }
}
