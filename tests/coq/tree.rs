//! Coq's data, as it reads and prints them: a constructor and its arguments. Types, terms and
//! values all have the constructors of `proofs/definitions`.

use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    pub head: String,
    pub parts: Vec<Tree>,
}

/// The head of a list or a pair.
const LIST: &str = "[]";

pub fn node(head: &str, parts: impl Into<Vec<Tree>>) -> Tree {
    Tree { head: head.into(), parts: parts.into() }
}

pub fn leaf(head: impl ToString) -> Tree {
    node(&head.to_string(), [])
}

pub fn list(items: impl IntoIterator<Item = Tree>) -> Tree {
    node(LIST, Vec::from_iter(items))
}

/// Whether the part at this position of a term is under its binder.
pub fn binds(head: &str, position: usize) -> bool {
    matches!((head, position), ("For", 2) | ("Case", 4))
}

impl Tree {
    pub fn split(&self) -> (&str, &[Tree]) {
        (&self.head, &self.parts)
    }

    pub fn number(&self) -> usize {
        self.head.parse().unwrap()
    }

    /// How many subtrees pass the test.
    pub fn count(&self, test: &dyn Fn(&Tree) -> bool) -> usize {
        usize::from(test(self)) + self.parts.iter().map(|part| part.count(test)).sum::<usize>()
    }

    pub fn parse(text: &str) -> Tree {
        let mut spaced = text.replace("%Z", "");
        for mark in ["(", ")", "[", "]", ";", ","] {
            spaced = spaced.replace(mark, &format!(" {mark} "));
        }
        sequence(&mut spaced.split_whitespace()).remove(0)
    }
}

/// The applications up to a closing bracket or the end.
fn sequence<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Vec<Tree> {
    let (mut items, mut application) = (Vec::new(), None::<Tree>);
    loop {
        let argument = match tokens.next() {
            None | Some(")" | "]") => return items.into_iter().chain(application).collect(),
            Some(";" | ",") => {
                items.extend(application.take());
                continue;
            }
            Some("[") => list(sequence(tokens)),
            Some("(") => <[Tree; 1]>::try_from(sequence(tokens)).map_or_else(list, |[only]| only),
            Some(word) => leaf(word),
        };
        match &mut application {
            Some(function) => function.parts.push(argument),
            None => application = Some(argument),
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parts: Vec<String> = self.parts.iter().map(Tree::to_string).collect();
        match self.split() {
            (LIST, _) => write!(f, "[{}]", parts.join("; ")),
            (head, []) => write!(f, "{head}"),
            (head, _) => write!(f, "({head} {})", parts.join(" ")),
        }
    }
}
