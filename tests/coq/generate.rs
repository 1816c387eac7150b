//! Random tables, and random well-typed terms of the paper's calculi.

use super::tree::{Tree, leaf, list, node};
use super::write::{self, LABELS};
use fastrand::Rng;

/// The names of the outermost variables, by de Bruijn index.
pub const TABLES: [&str; 2] = ["t", "u"];

#[derive(Clone, Copy, PartialEq)]
pub enum Calculus {
    Nrc,
    Opt,
    Null,
}

impl Calculus {
    pub const ALL: [Calculus; 3] = [Calculus::Nrc, Calculus::Opt, Calculus::Null];

    pub fn mode(self) -> &'static str {
        ["nrc", "opt", "null"][self as usize]
    }

    pub fn in_coq(self) -> &'static str {
        ["NRC", "NRC_opt", "NRC_null"][self as usize]
    }
}

fn int() -> Tree {
    Tree::parse("Base (Sort 0)")
}

fn boolean() -> Tree {
    Tree::parse("Base Boolean")
}

fn set_of(ty: &Tree) -> Tree {
    node("SetOf", [ty.clone()])
}

/// Associated to the left, as we read every union.
fn union(m: Tree, n: &Tree) -> Tree {
    write::operands(n).into_iter().fold(m, |m, n| node("Union", [m, n.clone()]))
}

pub struct Generator {
    calculus: Calculus,
    rng: Rng,
    /// The type of each variable, by de Bruijn index.
    scope: Vec<Tree>,
}

impl Generator {
    pub fn new(calculus: Calculus, seed: u64) -> Generator {
        Generator { calculus, rng: Rng::with_seed(3 * seed + calculus as u64), scope: Vec::new() }
    }

    /// The tables, as our statements and as a list of Coq's terms. They come into scope.
    pub fn database(&mut self) -> (String, Tree) {
        let (mut statements, mut tables) = (String::new(), Vec::new());
        let has_nulls = self.calculus != Calculus::Nrc;
        let schemas = [vec![(int(), false), (int(), has_nulls)], vec![(boolean(), has_nulls)]];
        for (name, columns) in TABLES.iter().zip(schemas) {
            let (mut declared, mut types) = (Vec::new(), Vec::new());
            for (label, (ty, is_nullable)) in LABELS.iter().zip(&columns) {
                let optional = if *is_nullable { node("Option", [ty.clone()]) } else { ty.clone() };
                declared.push(format!("{label}: {}", write::ty(&optional)));
                types.push(if self.calculus == Calculus::Opt { optional } else { ty.clone() });
            }
            let row_type = node("Row", [list(types)]);
            let (mut table, mut rows) = (node("Empty", [row_type.clone()]), Vec::new());
            for _ in 0..self.rng.usize(1..5) {
                let (texts, cells): (Vec<_>, Vec<_>) =
                    columns.iter().map(|(ty, is_nullable)| self.cell(ty, *is_nullable)).unzip();
                rows.push(format!("({})", texts.join(", ")));
                table = union(table, &node("Single", [node("Tuple", [list(cells)])]));
            }
            let (declared, rows) = (declared.join(", "), rows.join(", "));
            statements += &format!("table {name}({declared}) = values {rows}\n");
            tables.push(table);
            self.scope.push(set_of(&row_type));
        }
        (statements, list(tables))
    }

    fn cell(&mut self, ty: &Tree, is_nullable: bool) -> (String, Tree) {
        let k = self.constant(ty, is_nullable);
        let (text, is_null) = (write::constant(&k).to_string(), k.head == "Null");
        let cell = match (self.calculus, is_nullable) {
            (Calculus::Opt, true) if is_null => node("Nothing", [ty.clone()]),
            (Calculus::Opt, true) => node("Just", [node("Const", [k])]),
            _ => node("Const", [k]),
        };
        (text, cell)
    }

    fn constant(&mut self, ty: &Tree, may_be_null: bool) -> Tree {
        if may_be_null && self.one_in(3) {
            node("Null", ty.parts.clone())
        } else if *ty == int() {
            node("Literal", [leaf(0), leaf(self.rng.u8(0..4))])
        } else {
            node("Truth", [leaf(self.rng.bool())])
        }
    }

    pub fn query(&mut self) -> Tree {
        let ty = if self.one_in(4) { self.ty(2) } else { set_of(&self.ty(2)) };
        let depth = self.rng.usize(2..6);
        self.term(&ty, depth)
    }

    fn one_in(&mut self, n: u8) -> bool {
        self.rng.u8(0..n) == 0
    }

    fn ty(&mut self, depth: usize) -> Tree {
        match self.rng.u8(0..if depth == 0 { 3 } else { 8 }) {
            0 => boolean(),
            3 => node("Row", [list((0..self.rng.usize(0..3)).map(|_| self.ty(depth - 1)))]),
            4 => set_of(&self.ty(depth - 1)),
            5 if self.calculus == Calculus::Opt => node("Option", [self.ty(depth - 1)]),
            6 => self.table_row(),
            _ => int(),
        }
    }

    fn table_row(&mut self) -> Tree {
        self.scope[self.scope.len() - 1 - self.rng.usize(..TABLES.len())].parts[0].clone()
    }

    fn element_type(&mut self) -> Tree {
        if self.one_in(2) { self.table_row() } else { self.ty(2) }
    }

    fn under(&mut self, variable: &Tree, ty: &Tree, depth: usize) -> Tree {
        self.scope.insert(0, variable.clone());
        let body = self.term(ty, depth);
        self.scope.remove(0);
        body
    }

    /// A variable of this type, or a field of one.
    fn path(&mut self, ty: &Tree) -> Option<Tree> {
        let mut paths = Vec::new();
        for (i, own) in self.scope.iter().enumerate() {
            let variable = node("Var", [leaf(i)]);
            if let ("Row", [fields]) = own.split() {
                let positions = (0..fields.parts.len()).filter(|&j| fields.parts[j] == *ty);
                paths.extend(positions.map(|j| node("Field", [variable.clone(), leaf(j)])));
            }
            paths.extend((own == ty).then_some(variable));
        }
        self.rng.choice(paths)
    }

    fn term(&mut self, ty: &Tree, depth: usize) -> Tree {
        if (depth == 0 && !self.one_in(4) || self.one_in(5))
            && let Some(path) = self.path(ty)
        {
            return path;
        }
        let Some(less) = depth.checked_sub(1) else { return self.constructed(ty, 0) };
        match self.rng.u8(0..14) {
            0 | 1 => {
                let condition = self.term(&boolean(), less);
                node("If", [ty.clone(), condition, self.term(ty, less), self.term(ty, less)])
            }
            2 => {
                let (mut fields, i) = (vec![self.ty(1)], self.rng.usize(0..2));
                fields.insert(i, ty.clone());
                node("Field", [self.term(&node("Row", [list(fields)]), less), leaf(i)])
            }
            3 | 4 if self.calculus == Calculus::Opt => {
                let content = self.ty(1);
                let subject = self.term(&node("Option", [content.clone()]), less);
                let (if_none, if_some) = (self.term(ty, less), self.under(&content, ty, less));
                node("Case", [content, ty.clone(), subject, if_none, if_some])
            }
            5 => self.constructed(ty, less),
            _ if ty.head == "SetOf" => self.set(ty, less),
            _ if ty.head == "Base" => self.operation(ty, less),
            _ => self.constructed(ty, less),
        }
    }

    /// A constant, a record, `{}`, `{M}`, `none` or `some(M)`.
    fn constructed(&mut self, ty: &Tree, depth: usize) -> Tree {
        match ty.split() {
            ("Row", [ts]) => node("Tuple", [list(ts.parts.iter().map(|t| self.term(t, depth)))]),
            ("SetOf", _) if self.one_in(4) => node("Empty", ty.parts.clone()),
            ("SetOf", [t]) => node("Single", [self.term(t, depth)]),
            ("Option", _) if self.one_in(3) => node("Nothing", ty.parts.clone()),
            ("Option", [t]) => node("Just", [self.term(t, depth)]),
            _ => node("Const", [self.constant(ty, self.calculus == Calculus::Null)]),
        }
    }

    fn set(&mut self, ty: &Tree, depth: usize) -> Tree {
        match self.rng.u8(0..7) {
            0 => union(self.term(ty, depth), &self.term(ty, depth)),
            1 | 2 => {
                let (condition, then) = (self.term(&boolean(), depth), self.term(ty, depth));
                node("If", [ty.clone(), condition, then, node("Empty", ty.parts.clone())])
            }
            3 => self.constructed(ty, depth),
            _ => {
                let element = self.element_type();
                let source = self.term(&set_of(&element), depth);
                let body = self.under(&element, ty, depth);
                node("For", [element, ty.parts[0].clone(), body, source])
            }
        }
    }

    fn operation(&mut self, ty: &Tree, depth: usize) -> Tree {
        let (f, operands) = match self.rng.u8(0..8) {
            choice if *ty == int() => (node("Other", [leaf(choice % 2)]), vec![int(); 2]),
            0 => (leaf("And"), vec![boolean(); 2]),
            1 => (leaf("Or"), vec![boolean(); 2]),
            2 => (leaf("Not"), vec![boolean()]),
            3 | 4 if self.calculus == Calculus::Null => {
                let tested = self.ty(0);
                return node("IsNull", [tested.parts[0].clone(), self.term(&tested, depth)]);
            }
            5 => {
                let element = self.element_type();
                return node("IsEmpty", [element.clone(), self.term(&set_of(&element), depth)]);
            }
            choice => (node("Other", [leaf(2 + choice % 2)]), vec![int(); 2]),
        };
        node("Prim", [f, list(operands.iter().map(|t| self.term(t, depth)))])
    }
}
