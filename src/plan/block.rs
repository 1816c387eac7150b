//! The leading generators and filters of a comprehension, as far as they may be rearranged.

use super::Speculation;
use super::compile::Compiler;
use super::grouping::Summary;
use crate::calculus::prim::Risk;
use crate::calculus::{Kind, Name, Prim, Term};
use crate::support::error::Result;

/// Choosing an order takes time with the square of the generators, so a block has few.
const MOST_GENERATORS: usize = 64;

pub struct Generator {
    pub x: Name,
    pub source: Term,
    /// If the source is a `group` that need not be built, what `x` ranges over instead.
    pub summary: Option<Summary>,
}

impl Generator {
    pub fn new(x: &Name, source: &Term) -> Generator {
        Generator { x: x.clone(), source: source.clone(), summary: None }
    }

    pub fn risk(&self) -> Risk {
        self.source.risk().max(self.summary.as_ref().map_or(Risk::Total, |summary| summary.risk))
    }

    pub fn is_outer(&self) -> bool {
        matches!(self.source.kind(), Kind::Outer(..))
    }
}

/// The qualifiers that may be arranged freely.
#[derive(Default)]
pub struct Block {
    pub generators: Vec<Generator>,
    pub filters: Vec<Term>,
    /// Filters that keep their order, after all the others.
    pub ordered: Vec<Term>,
}

impl Block {
    /// An outer join is an inner one if an equation drops its missing row anyway. The equation can
    /// then be a hash key. The last goes first, as its condition may do the same for an earlier one.
    fn simplify_outer_joins(&mut self) {
        for generator in self.generators.iter_mut().rev() {
            let (x, outer) = (generator.x.clone(), generator.source.clone());
            let Kind::Outer(source, y, on) = outer.kind() else { continue };
            let reads_row = |side: &Term| side.is_path() && side.mentions(&x);
            let drops_null = |filter: &Term| {
                filter.args_of(Prim::Eq).is_some_and(|sides| sides.iter().any(reads_row))
            };
            if !outer.ty().inner().is_option()
                && self.filters.iter().any(drops_null)
                && outer.risk() == Risk::Total
            {
                self.filters.extend(on.rename(&x, y).conjuncts().into_iter().cloned());
                *generator = Generator::new(&x, source);
            }
        }
    }
}

impl Compiler<'_> {
    /// The block that `term` starts with, and what follows it.
    pub fn block(&mut self, term: &Term) -> Result<(Block, Term)> {
        let (mut block, mut body) = (Block::default(), term.clone());
        let mut written = Vec::new();
        loop {
            body = match body.kind() {
                Kind::For(x, source, rest) => {
                    let (generator, rest) = self.generator(x, source, rest);
                    let is_first = block.generators.is_empty() && written.is_empty();
                    if !is_first {
                        self.classify_filters(&mut written, &mut block)?;
                        // Nothing may move across a filter or a source that can fail.
                        if !block.ordered.is_empty()
                            || generator.risk() >= self.immovable_risk()
                            || block.generators.len() == MOST_GENERATORS
                        {
                            break;
                        }
                    }
                    block.generators.push(generator);
                    rest
                }
                Kind::Where(condition, rest) => {
                    written.extend(condition.conjuncts().into_iter().cloned());
                    rest.clone()
                }
                _ => break,
            };
        }
        // One scan that runs once has nothing to gain, and keeps its filters as written.
        if block.generators.len() <= 1 && self.depth == 0 {
            block.ordered.append(&mut written);
        }
        self.classify_filters(&mut written, &mut block)?;
        block.simplify_outer_joins();
        Ok((block, body))
    }

    /// The generator `x <- source`, and `rest` as it reads that generator's variable.
    fn generator(&self, x: &Name, source: &Term, rest: &Term) -> (Generator, Term) {
        let generator = Generator::new(x, source);
        match Summary::of(x, source, rest) {
            Some((summary, rest))
                if self.speculation == Speculation::On || summary.risk == Risk::Total =>
            {
                (Generator { summary: Some(summary), ..generator }, rest)
            }
            _ => (generator, rest.clone()),
        }
    }

    /// Moves `written` into the block: filters may be reordered up to the first that may fail.
    pub fn classify_filters(&mut self, written: &mut Vec<Term>, block: &mut Block) -> Result<()> {
        for filter in written.drain(..) {
            let parts =
                filter.args_of(Prim::IsTrue).map_or(vec![&filter], |inner| inner[0].conjuncts());
            let mut keeps_order = !block.ordered.is_empty();
            for part in &parts {
                keeps_order =
                    keeps_order || self.may_fail(part, &block.generators, &block.filters)?;
            }
            if keeps_order {
                block.ordered.push(filter.clone())
            } else {
                block.filters.extend(parts.into_iter().cloned())
            }
        }
        Ok(())
    }
}
