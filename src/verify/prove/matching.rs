//! Showing that two bags are the same, by a one-to-one correspondence of their identities.
//!
//! Two blocks are the same bag if they are the same *set* of heads with identities, once the parts
//! of the identities are lined up. A part that the others determine can be dropped first: its
//! generator adds no copies, and only has to exist. That one rule covers sets, joins on keys and
//! semi-joins.

use super::bag::{Bag, Block, Branch, Part, Role};
use super::cell::Cell;
use super::formula::{Formula, Logic, Row, Source};
use super::refute::Reasoner;
use crate::calculus::Name;
use crate::support::error::Result;

type Flat = Block<Vec<Cell>>;

/// How many ways of lining up two identities are tried.
const MOST_PERMUTATIONS: usize = 12;

/// A part of an identity, as the query has it.
#[derive(Clone, PartialEq)]
pub struct Origin {
    pub role: Role,
    pub row: Row,
    pub column: Vec<Name>,
}

/// How two blocks were matched.
pub struct Correspondence {
    pub pairs: Vec<[Origin; 2]>,
    /// On each side, the parts that the others determine.
    pub determined: [Vec<Origin>; 2],
    /// Whether the heads alone tell the elements apart.
    pub has_no_copies: bool,
}

/// Which cells may determine a part.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Determiners {
    OtherParts,
    PartsAndHead,
}

struct Matcher<'a> {
    reasoner: &'a Reasoner<'a>,
    logic: &'a Logic,
    /// The columns of the head that have an aggregate. Each use of one costs a proof of its own, so
    /// they are compared only once the identities are known to correspond.
    is_aggregated: Vec<bool>,
}

impl Reasoner<'_> {
    /// `None` means only that it was not shown.
    pub fn same_bags(
        &self,
        left: &Bag<Vec<Cell>>,
        right: &Bag<Vec<Cell>>,
    ) -> Result<Option<Vec<Correspondence>>> {
        let mut is_aggregated = Vec::new();
        for branch in left.branches().chain(right.branches()) {
            is_aggregated.resize(branch.head.len(), false);
            for (flag, cell) in is_aggregated.iter_mut().zip(&branch.head) {
                *flag |= cell.has_aggregate(self.logic);
            }
        }
        let matcher = Matcher { reasoner: self, logic: self.logic, is_aggregated };
        matcher.bags(matcher.blocks_of(left)?, matcher.blocks_of(right)?)
    }
}

impl Matcher<'_> {
    /// Without the branches that are empty and the parts that plainly say nothing.
    fn blocks_of(&self, bag: &Bag<Vec<Cell>>) -> Result<Vec<Flat>> {
        let mut blocks = Vec::new();
        for block in bag.refreshed(self.logic).0 {
            let mut branches = Vec::new();
            for branch in &block.branches {
                if !self.reasoner.refutes([branch.condition])? {
                    branches.push(branch.clone());
                }
            }
            let mut block = block.with_branches(branches);
            for part in (0..block.parts.len()).rev() {
                if self.is_idle(&block, part) {
                    remove_part(&mut block, part);
                }
            }
            if !block.branches.is_empty() {
                blocks.push(block);
            }
        }
        Ok(blocks)
    }

    /// Whether a part is a constant, or a grouping column that the head has too.
    fn is_idle(&self, block: &Flat, part: usize) -> bool {
        let Some(first) = block.branches.first() else { return false };
        let is_always = |cell: &dyn Fn(&Branch<Vec<Cell>>) -> Cell| {
            block.branches.iter().all(|b| b.identity[part].parts() == cell(b).parts())
        };
        let is_constant = first.identity[part].contents(self.logic).rows.is_empty();
        let mut columns = (0..first.head.len()).filter(|column| !self.is_aggregated[*column]);
        is_constant && is_always(&|_| first.identity[part])
            || block.parts[part].role == Role::Grouping
                && columns.any(|column| is_always(&|branch| branch.head[column]))
    }

    /// Pairs off the blocks. Those left over on each side may still be one block cut into pieces.
    fn bags(&self, left: Vec<Flat>, mut right: Vec<Flat>) -> Result<Option<Vec<Correspondence>>> {
        let (mut found, mut unmatched) = (Vec::new(), Vec::new());
        'left: for block in left {
            for i in 0..right.len() {
                if let Some(correspondence) = self.blocks([block.clone(), right[i].clone()])? {
                    found.push(correspondence);
                    right.remove(i);
                    continue 'left;
                }
            }
            unmatched.push(block);
        }
        match (unmatched.len(), right.len()) {
            (0, 0) => return Ok(Some(found)),
            (0, _) | (_, 0) | (1, 1) => return Ok(None),
            _ => {}
        }
        let Some(left) = self.merged(unmatched)? else { return Ok(None) };
        let Some(right) = self.merged(right)? else { return Ok(None) };
        Ok(self.blocks([left, right])?.map(|last| found.into_iter().chain([last]).collect()))
    }

    fn blocks(&self, mut sides: [Flat; 2]) -> Result<Option<Correspondence>> {
        let mut determined: [Vec<Origin>; 2] = Default::default();
        let mut tried = self.permutations(&sides);
        if let Some(first) = tried.first()
            && self.correspond(&sides, first)?
        {
            return Ok(Some(self.described(&sides, first, determined)));
        }
        // If the two do not even have the same rows, no lining up will help.
        if sides.iter().all(|side| side.parts.is_empty())
            || !self.have_same_elements(&sides, &[])?
        {
            return Ok(None);
        }
        tried.truncate(1);
        for determiners in [Determiners::OtherParts, Determiners::PartsAndHead] {
            let shared = self.shared_sources(&sides);
            for (side, determined) in sides.iter_mut().zip(&mut determined) {
                let width = side.parts.len();
                let dropped = self.drop_determined(side, determiners, &shared)?;
                if side.parts.len() < width {
                    tried.clear();
                }
                if determiners == Determiners::OtherParts {
                    *determined = dropped;
                }
            }
            for permutation in self.permutations(&sides) {
                if !tried.contains(&permutation) && self.correspond(&sides, &permutation)? {
                    return Ok(Some(self.described(&sides, &permutation, determined)));
                }
                tried.push(permutation);
            }
        }
        Ok(None)
    }

    fn described(
        &self,
        [left, right]: &[Flat; 2],
        pairs: &[[usize; 2]],
        determined: [Vec<Origin>; 2],
    ) -> Correspondence {
        let origins = |[i, j]: &[usize; 2]| Some([self.origin(left, *i)?, self.origin(right, *j)?]);
        let has_no_copies = pairs.is_empty();
        let pairs = pairs.iter().filter_map(origins).collect();
        Correspondence { pairs, determined, has_no_copies }
    }

    fn origin(&self, block: &Flat, part: usize) -> Option<Origin> {
        let (row, column) =
            block.branches.iter().find_map(|b| b.identity[part].origin(self.logic))?;
        Some(Origin { role: block.parts[part].role, row, column })
    }

    /// Whether two parts are the same column of the same table.
    fn are_alike(&self, a: (&Flat, usize), b: (&Flat, usize)) -> bool {
        let place = |(block, part)| self.origin(block, part).map(|o| (o.row.source, o.column));
        place(a) == place(b)
    }

    /// Ways to pair every part on the left with one on the right, the likeliest first.
    fn permutations(&self, [left, right]: &[Flat; 2]) -> Vec<Vec<[usize; 2]>> {
        if left.parts.len() != right.parts.len() {
            return Vec::new();
        }
        let mut ways: Vec<(usize, Vec<[usize; 2]>)> = vec![(0, Vec::new())];
        for (i, part) in left.parts.iter().enumerate() {
            let mut longer = Vec::new();
            for (j, other) in right.parts.iter().enumerate() {
                let oddness = usize::from(!self.are_alike((left, i), (right, j)));
                for (so_far, pairs) in &ways {
                    let is_free = pairs.iter().all(|[_, taken]| *taken != j);
                    if is_free && part.sort.domain() == other.sort.domain() {
                        longer.push((so_far + oddness, [&pairs[..], &[[i, j]]].concat()));
                    }
                }
            }
            longer.sort();
            longer.truncate(MOST_PERMUTATIONS);
            ways = longer;
        }
        ways.into_iter().map(|(_, pairs)| pairs).collect()
    }

    fn same_heads(&self, a: &[Cell], b: &[Cell], aggregated: bool) -> Formula {
        let columns = (0..a.len()).filter(|column| self.is_aggregated[*column] == aggregated);
        self.logic.and(columns.map(|column| a[column].same(b[column], self.logic)))
    }

    /// That two elements agree on their plain columns and on these pairs of parts.
    fn agree(&self, [a, b]: [&Branch<Vec<Cell>>; 2], pairs: &[[usize; 2]]) -> Formula {
        let parts = pairs.iter().map(|[i, j]| a.identity[*i].same(b.identity[*j], self.logic));
        self.logic.and(parts.chain([self.same_heads(&a.head, &b.head, false)]))
    }

    fn have_same_elements(&self, [left, right]: &[Flat; 2], pairs: &[[usize; 2]]) -> Result<bool> {
        let reversed: Vec<[usize; 2]> = pairs.iter().map(|[i, j]| [*j, *i]).collect();
        for (from, to, pairs) in [(left, right, pairs), (right, left, &reversed[..])] {
            for a in &from.branches {
                let is_missing =
                    to.branches.iter().map(|b| !b.has(self.logic, self.agree([a, b], pairs)));
                if !self.reasoner.refutes(is_missing.chain([a.condition]))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn correspond(&self, sides: &[Flat; 2], pairs: &[[usize; 2]]) -> Result<bool> {
        if !self.have_same_elements(sides, pairs)? {
            return Ok(false);
        }
        for a in &sides[0].branches {
            for b in &sides[1].branches {
                let differ = !self.same_heads(&a.head, &b.head, true);
                let partners = [a.condition, b.condition, self.agree([a, b], pairs)];
                if !self.reasoner.refutes(partners.into_iter().chain([differ]))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The tables that give a part to the identities of both sides.
    fn shared_sources(&self, sides: &[Flat; 2]) -> Vec<Source> {
        let [left, right] = sides.each_ref().map(|side| {
            let origins = (0..side.parts.len()).filter_map(|part| self.origin(side, part));
            origins.map(|origin| origin.row.source).collect::<Vec<_>>()
        });
        left.into_iter().filter(|source| right.contains(source)).collect()
    }

    /// Gives the parts that were dropped.
    fn drop_determined(
        &self,
        block: &mut Flat,
        determiners: Determiners,
        shared: &[Source],
    ) -> Result<Vec<Origin>> {
        // Where either of two parts could go, one that the other side lacks goes first. After that,
        // both sides should lose the same one: the later.
        let mut order: Vec<usize> = (0..block.parts.len()).rev().collect();
        order.sort_by_cached_key(|part| {
            let place = self.origin(block, *part).map(|origin| (origin.row.source, origin.column));
            let is_shared = place.as_ref().is_some_and(|(source, _)| shared.contains(source));
            (block.parts[*part].role == Role::Generator, is_shared, place)
        });
        let copies: Vec<_> = block.branches.iter().map(|b| b.refreshed(self.logic)).collect();
        let (mut kept, mut dropped) = (order.clone(), Vec::new());
        for part in order {
            let others: Vec<[usize; 2]> =
                kept.iter().filter(|p| **p != part).map(|p| [*p, *p]).collect();
            if self.is_determined(&block.branches, &copies, part, &others, determiners)? {
                kept.retain(|other| *other != part);
                dropped.extend(self.origin(block, part));
            }
        }
        for part in (0..block.parts.len()).rev().filter(|part| !kept.contains(part)) {
            remove_part(block, part);
        }
        Ok(dropped)
    }

    fn is_determined(
        &self,
        branches: &[Branch<Vec<Cell>>],
        copies: &[Branch<Vec<Cell>>],
        part: usize,
        others: &[[usize; 2]],
        determiners: Determiners,
    ) -> Result<bool> {
        for (i, a) in branches.iter().enumerate() {
            for b in &copies[i..] {
                let same = |part: usize| a.identity[part].same(b.identity[part], self.logic);
                let agree = match determiners {
                    Determiners::OtherParts => self.logic.and(others.iter().map(|[p, _]| same(*p))),
                    Determiners::PartsAndHead => self.agree([a, b], others),
                };
                if !self.reasoner.refutes([a.condition, b.condition, agree, !same(part)])? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The sum of some blocks as one block, if no two of them share an element.
    fn merged(&self, blocks: Vec<Flat>) -> Result<Option<Flat>> {
        let mut whole: Flat = Block { parts: Vec::new(), branches: Vec::new(), is_disjoint: false };
        for mut block in blocks {
            self.drop_determined(&mut block, Determiners::OtherParts, &[])?;
            let branches = self.aligned(&mut whole, &block);
            let all_parts: Vec<[usize; 2]> = (0..whole.parts.len()).map(|p| [p, p]).collect();
            for a in &whole.branches {
                for b in &branches {
                    let are_one = [a.condition, b.condition, self.agree([a, b], &all_parts)];
                    if !self.reasoner.refutes(are_one)? {
                        return Ok(None);
                    }
                }
            }
            whole.branches.extend(branches);
        }
        Ok(Some(whole))
    }

    /// The branches of `block` with the parts of `whole`, which gains any that it lacks. A part
    /// that a branch does not have is null, as in an outer join.
    fn aligned(&self, whole: &mut Flat, block: &Flat) -> Vec<Branch<Vec<Cell>>> {
        let null = |part: &Part| Cell::null(self.logic, part.sort);
        let mut places: Vec<usize> = Vec::new();
        for (i, part) in block.parts.iter().enumerate() {
            let fits = |place: &usize| {
                !places.contains(place)
                    && whole.parts[*place].sort == part.sort
                    && self.are_alike((whole, *place), (block, i))
            };
            let place = (0..whole.parts.len()).find(fits).unwrap_or(whole.parts.len());
            if place == whole.parts.len() {
                whole.parts.push(*part);
                for branch in &mut whole.branches {
                    branch.identity.push(null(part));
                }
            }
            places.push(place);
        }
        let mut branches = block.branches.clone();
        for branch in &mut branches {
            let mut identity: Vec<Cell> = whole.parts.iter().map(null).collect();
            for (place, cell) in places.iter().zip(&branch.identity) {
                identity[*place] = *cell;
            }
            branch.identity = identity;
        }
        branches
    }
}

fn remove_part(block: &mut Flat, part: usize) {
    block.parts.remove(part);
    for branch in &mut block.branches {
        branch.identity.remove(part);
    }
}
