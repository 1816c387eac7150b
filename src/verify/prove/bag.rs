//! A bag as a sum of sets. Each element is paired with an *identity* that tells its copies apart:
//! the keys of the rows that made it or, after `DISTINCT` and `GROUP BY`, its own columns.
//!
//! ```text
//! [e.name | e <- emp, d <- dept where P]    rows e, d; identity (e.id, d.id); head e.name
//! distinct of the same                      rows e, d; identity (e.name);     head e.name
//! ```

use super::cell::{Cell, Sort};
use super::formula::{Contents, Expr, Formula, Logic, Row};
use super::rename::{Rename, Renaming};
use crate::support::error::Result;

/// The sum of its blocks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bag<Head>(pub Vec<Block<Head>>);

/// One element for each identity that any branch gives. The identity determines the head.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block<Head> {
    pub parts: Vec<Part>,
    pub branches: Vec<Branch<Head>>,
    /// Whether no two branches can give one identity.
    pub is_disjoint: bool,
}

/// What one cell of an identity is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub sort: Sort,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// It says which row a generator is at.
    Generator,
    /// A column under `DISTINCT` or `GROUP BY`.
    Grouping,
}

/// An identity and a head for each choice of `rows` that meets `condition`. The condition says
/// that those rows are present.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch<Head> {
    pub rows: Vec<Row>,
    pub condition: Formula,
    pub identity: Vec<Cell>,
    pub head: Head,
}

impl<Head> Branch<Head> {
    pub fn with_head<New>(&self, head: New) -> Branch<New> {
        let (rows, identity) = (self.rows.clone(), self.identity.clone());
        Branch { rows, condition: self.condition, identity, head }
    }

    /// That it has an element of which `wanted` holds.
    pub fn has(&self, logic: &Logic, wanted: Formula) -> Formula {
        logic.exists(&self.rows, logic.and([self.condition, wanted]))
    }

    /// A copy with rows of its own.
    pub fn refreshed(&self, logic: &Logic) -> Branch<Head>
    where
        Head: Rename,
    {
        let fresh = |row: &Row| (*row, logic.fresh_row(row.source, logic.alias(*row)));
        self.with_rows(logic, self.rows.iter().map(fresh))
    }

    /// `inner` for each element of this branch.
    pub fn times<New>(&self, logic: &Logic, inner: Block<New>) -> Vec<Branch<New>> {
        let product = |inner: Branch<New>| Branch {
            rows: [&self.rows[..], &inner.rows].concat(),
            condition: logic.and([self.condition, inner.condition]),
            identity: [&self.identity[..], &inner.identity].concat(),
            head: inner.head,
        };
        let products = inner.branches.into_iter().map(product);
        products.filter(|branch| branch.condition != Formula::FALSE).collect()
    }
}

impl<Head> Block<Head> {
    pub fn of(parts: Vec<Part>, branch: Branch<Head>) -> Block<Head> {
        Block { parts, branches: vec![branch], is_disjoint: true }
    }

    pub fn with_branches<New>(&self, branches: Vec<Branch<New>>) -> Block<New> {
        Block { parts: self.parts.clone(), branches, is_disjoint: self.is_disjoint }
    }
}

impl<Head> Bag<Head> {
    pub fn singleton(head: Head) -> Bag<Head> {
        let branch = Branch { rows: vec![], condition: Formula::TRUE, identity: vec![], head };
        Bag(vec![Block::of(Vec::new(), branch)])
    }

    pub fn branches(&self) -> impl Iterator<Item = &Branch<Head>> {
        self.0.iter().flat_map(|block| &block.branches)
    }

    pub fn is_inhabited(&self, logic: &Logic) -> Formula {
        logic.or(self.branches().map(|branch| branch.has(logic, Formula::TRUE)))
    }

    pub fn any(&self, logic: &Logic, mut wanted: impl FnMut(&Head) -> Formula) -> Formula {
        logic.or(self.branches().map(|branch| branch.has(logic, wanted(&branch.head))))
    }

    /// Keeps the elements that meet the formula which `f` gives, with the head that it gives.
    pub fn filter_map<New>(
        &self,
        logic: &Logic,
        mut f: impl FnMut(&Head) -> Result<(Formula, New)>,
    ) -> Result<Bag<New>> {
        let mut blocks = Vec::new();
        for block in &self.0 {
            let mut branches = Vec::new();
            for branch in &block.branches {
                let (is_kept, head) = f(&branch.head)?;
                let condition = logic.and([branch.condition, is_kept]);
                if condition != Formula::FALSE {
                    branches.push(Branch { condition, ..branch.with_head(head) });
                }
            }
            blocks.push(block.with_branches(branches));
        }
        Ok(Bag(blocks))
    }

    pub fn map<New>(&self, mut f: impl FnMut(&Head) -> New) -> Bag<New> {
        let mut block = |block: &Block<Head>| {
            block.with_branches(block.branches.iter().map(|b| b.with_head(f(&b.head))).collect())
        };
        Bag(self.0.iter().map(&mut block).collect())
    }

    pub fn only_if(mut self, logic: &Logic, condition: Formula) -> Bag<Head> {
        for block in &mut self.0 {
            for branch in &mut block.branches {
                branch.condition = logic.and([branch.condition, condition]);
            }
            block.branches.retain(|branch| branch.condition != Formula::FALSE);
        }
        self
    }

    /// δ: one element for each value of `cells`, which have these sorts and determine the head.
    pub fn distinct(self, sorts: &[Sort], mut cells: impl FnMut(&Head) -> Vec<Cell>) -> Bag<Head> {
        let parts = sorts.iter().map(|&sort| Part { sort, role: Role::Grouping }).collect();
        let mut branches: Vec<_> = self.0.into_iter().flat_map(|block| block.branches).collect();
        for branch in &mut branches {
            branch.identity = cells(&branch.head);
        }
        Bag(vec![Block { parts, is_disjoint: branches.len() <= 1, branches }])
    }

    pub fn refreshed(&self, logic: &Logic) -> Bag<Head>
    where
        Head: Rename,
    {
        let refreshed = |block: &Block<Head>| {
            block.with_branches(block.branches.iter().map(|b| b.refreshed(logic)).collect())
        };
        Bag(self.0.iter().map(refreshed).collect())
    }
}

impl Bag<Expr> {
    /// Its branches' own rows count as free.
    pub fn contents(&self, logic: &Logic) -> Contents {
        let mut contents = Contents::default();
        for branch in self.branches() {
            contents.add(&logic.contents(&[branch.condition], &[branch.head]));
            branch.identity.iter().for_each(|cell| contents.add(&cell.contents(logic)));
        }
        contents
    }
}

impl<Head: Rename> Rename for Branch<Head> {
    fn renamed(&self, renaming: &mut Renaming) -> Branch<Head> {
        Branch {
            rows: self.rows.renamed(renaming),
            condition: self.condition.renamed(renaming),
            identity: self.identity.renamed(renaming),
            head: self.head.renamed(renaming),
        }
    }
}

impl<Head: Rename> Rename for Bag<Head> {
    fn renamed(&self, renaming: &mut Renaming) -> Bag<Head> {
        let blocks =
            self.0.iter().map(|block| block.with_branches(block.branches.renamed(renaming)));
        Bag(blocks.collect())
    }
}
