//! Evaluation of a normal form on unknown tables. It follows `semantics::eval` form by form, and a
//! form that it does not know leaves the two terms without a proof.

use super::aggregates;
use super::bag::{Bag, Block, Branch};
use super::cell::{Cell, Nullable, Sort, Truth, has_spellings};
use super::formula::{Expr, Expression, Formula, Logic, Source};
use super::primitives;
use super::refute::Reasoner;
use super::schema::{Schema, Unknown, row_id, rows_of};
use super::symbolic::{Symbolic, sorts};
use crate::calculus::aggregate::Fold;
use crate::calculus::operation::{Direction, TEXT};
use crate::calculus::window::Window;
use crate::calculus::{
    Aggregate, Base, Collection, Kind, Mode, Name, Operation, Side, Term, Type, Value,
};
use crate::semantics::check::CLOCK;
use crate::semantics::expand::expand;
use crate::support::error::{Error, Result};
use std::ops::Range;
use std::slice::from_ref;

/// An operation on bags that we know only to be a function.
#[derive(PartialEq)]
enum Opaque {
    ExceptAll,
    IntersectAll,
    /// With the slots that it sorts by.
    Limit(Vec<(usize, Direction)>, Range<usize>),
    /// With slots for the labels that it reads.
    Window(Window),
}

/// The result of one, which is then a source like a table.
struct OpaqueSource {
    operation: Opaque,
    inputs: Vec<Bag<Vec<Cell>>>,
    source: Source,
    /// The first use's labels name the columns for all.
    row_type: Type,
}

pub struct Translator<'a> {
    logic: &'a Logic,
    schema: &'a Schema<'a>,
    reasoner: &'a Reasoner<'a>,
    env: Vec<(Name, Symbolic)>,
    opaque: Vec<OpaqueSource>,
    next_source: Source,
}

impl<'a> Translator<'a> {
    pub fn new(schema: &'a Schema<'a>, reasoner: &'a Reasoner<'a>) -> Translator<'a> {
        let (logic, next_source) = (schema.logic, Source(schema.tables.0.len()));
        Translator { logic, schema, reasoner, env: Vec::new(), opaque: Vec::new(), next_source }
    }

    pub fn bind(&mut self, x: &Name, value: Symbolic) {
        self.env.push((x.clone(), value));
    }

    /// The free variable `x`, or the metavariable at `args`: any value of the type `ty` in which no
    /// record is null.
    fn unknown(&self, x: &Name, args: Vec<Expr>, ty: &Type) -> Result<Symbolic> {
        let has_nulls = self.schema.open.mode.has_nulls() && *x != CLOCK;
        let may_be_missing = &|_: &[Name], ty: &Type| ty.is_option() || ty.is_base() && has_nulls;
        Unknown { logic: self.logic, args, may_be_missing, scale: &|_| None }.at(from_ref(x), ty)
    }

    /// All that a metavariable can see of an argument, which may include how a decimal is spelled.
    fn argument(&mut self, term: &Term) -> Result<Vec<Expr>> {
        let cells = self.value(term)?.cells(self.logic);
        let mut seen = Vec::from_iter(cells.iter().map(|cell| cell.as_argument(self.logic)));
        let is_spelled = |ty: &Type| matches!(ty, Type::Base(base) if has_spellings(*base));
        let unknown = || Error::unsupported("a proof that depends on a scale");
        if term.ty().contains(is_spelled) && term.ty().contains(Type::is_collection) {
            return Err(unknown());
        }
        for cell in cells.iter().map(|cell| cell.as_nullable(self.logic)) {
            if matches!(cell.sort, Sort::Base(base) if has_spellings(base)) {
                let value = cell.spelling.ok_or_else(unknown)?;
                seen.push(Cell::Value(Nullable { value, ..cell }).as_argument(self.logic));
            }
        }
        Ok(seen)
    }

    fn new_source(&mut self) -> Source {
        self.next_source.0 += 1;
        Source(self.next_source.0 - 1)
    }

    pub fn value(&mut self, term: &Term) -> Result<Symbolic> {
        let logic = self.logic;
        logic.spend(1);
        logic.check_work()?;
        Ok(match term.kind() {
            Kind::Var(x) => match self.env.iter().rfind(|(y, _)| y == x) {
                Some((_, value)) => value.clone(),
                None => self.unknown(x, Vec::new(), term.ty())?,
            },
            Kind::Apply(f, ms)
                if let Kind::Var(m) = f.kind()
                    && self.env.iter().all(|(y, _)| y != m) =>
            {
                let args = ms.iter().map(|m| self.argument(m)).collect::<Result<Vec<_>>>()?;
                self.unknown(m, args.concat(), term.ty())?
            }
            Kind::Const(Value::Null) | Kind::None => Symbolic::missing(logic, term.ty())?,
            Kind::Const(constant) => self.constant(constant, term.ty())?,
            Kind::Prim(prim, ms) => {
                let args = ms.iter().map(|m| self.value(m)).collect::<Result<Vec<_>>>()?;
                Symbolic::Cell(primitives::apply(logic, *prim, &args, base_of(term.ty())?)?)
            }
            Kind::Record(fields) => {
                let values =
                    fields.iter().map(|(_, m)| self.value(m)).collect::<Result<Vec<_>>>()?;
                Symbolic::Record(Formula::TRUE, term.ty().as_record()?.arrange(&values))
            }
            Kind::Field(m, label) => match self.value(m)? {
                Symbolic::Record(_, mut fields) => fields.swap_remove(m.ty().slot(label)?),
                _ => return Err(Error::internal("the prover expected a record")),
            },
            Kind::Empty(m) => Symbolic::of_truth(Truth::known(!self.rows(m)?.is_inhabited(logic))),
            Kind::If(l, m, n) => {
                Symbolic::choice(logic, self.holds(l)?, self.value(m)?, self.value(n)?)?
            }
            // `none` is not null.
            Kind::IsNull(m) if m.ty().is_option() => {
                Symbolic::of_truth(Truth::known(Formula::FALSE))
            }
            Kind::IsNull(m) if let Some(test) = has_input(m) => self.value(&test.negated())?,
            Kind::IsNull(m) => Symbolic::of_truth(Truth::known(self.value(m)?.is_missing(logic))),
            Kind::Some(m) => Symbolic::Option(Formula::TRUE, Box::new(self.value(m)?)),
            Kind::Case(m, if_none, x, if_some) => {
                let Symbolic::Option(is_some, payload) = self.value(m)? else {
                    return Err(Error::internal("the prover expected an option"));
                };
                let if_some = self.under(x, &payload, |this| this.value(if_some))?;
                Symbolic::choice(logic, is_some, if_some, self.value(if_none)?)?
            }
            Kind::Inject(side, m) => {
                let [left, right] = Side::BOTH.map(|own| {
                    if own == *side {
                        self.value(m)
                    } else {
                        Symbolic::missing(logic, term.ty().side(own))
                    }
                });
                Symbolic::sum(side.of([Formula::TRUE, Formula::FALSE]), [left?, right?])
            }
            Kind::Match(m, arms) => {
                let sum = self.value(m)?;
                let (is_left, payloads) = sum.as_sum()?;
                let [a, b] = [0, 1].map(|i| {
                    self.under(&arms[i].variable, payloads[i], |this| this.value(&arms[i].body))
                });
                Symbolic::choice(logic, is_left, a?, b?)?
            }
            Kind::In(m, n) => {
                let (value, rows) = (self.value(m)?, self.rows(n)?);
                Symbolic::of_truth(Truth {
                    is_true: rows.any(logic, |row| value.equal(row, logic).is_true),
                    is_false: !rows.any(logic, |row| !value.equal(row, logic).is_false),
                })
            }
            Kind::Aggregate(op, source, x, body) => {
                self.aggregate(*op, source, x, body, term.ty())?
            }
            Kind::Def(_, body) => self.value(body)?,
            Kind::Let(x, m, n) => {
                let value = self.value(m)?;
                self.under(x, &value, |this| this.value(n))?
            }
            _ if term.ty().is_bag() => Symbolic::Rows(Collection::Bag, self.collection(term)?),
            _ if term.ty().is_collection() => {
                Symbolic::Rows(Collection::Set, self.collection(term)?.without_spellings(logic))
            }
            _ => return Err(Error::unsupported("a proof about this form")),
        })
    }

    fn constant(&self, constant: &Value, ty: &Type) -> Result<Symbolic> {
        match constant.base() {
            Some(base) if *ty == Type::Base(base) => {
                Ok(Symbolic::Cell(Cell::constant(self.logic, constant, base)))
            }
            _ => Err(Error::unsupported("a proof about this constant")),
        }
    }

    fn under<T>(&mut self, x: &Name, value: &Symbolic, f: impl FnOnce(&mut Self) -> T) -> T {
        self.bind(x, value.clone());
        let result = f(self);
        self.env.pop();
        result
    }

    fn holds(&mut self, condition: &Term) -> Result<Formula> {
        Ok(self.value(condition)?.as_truth()?.is_true)
    }

    /// The elements of a collection, over rows that nothing else uses. Those of a set may repeat.
    fn rows(&mut self, term: &Term) -> Result<Bag<Symbolic>> {
        match self.value(term)? {
            Symbolic::Rows(_, bag) => Ok(bag.refreshed(self.logic)),
            _ => Err(Error::internal("the prover expected a collection")),
        }
    }

    /// The same for the source of the generator `x`, whose name a table's row then takes.
    fn rows_for(&mut self, x: &Name, source: &Term) -> Result<Bag<Symbolic>> {
        let bag = self.rows(source)?;
        let rows: Vec<_> = bag.branches().flat_map(|branch| branch.rows.clone()).collect();
        if let [row] = rows[..] {
            self.logic.set_alias(row, x.clone());
        }
        Ok(bag)
    }

    /// The elements, each as often as the collection has it.
    pub fn counted(&mut self, term: &Term) -> Result<Bag<Symbolic>> {
        let bag = self.rows(term)?;
        if term.ty().is_bag() || matches!(term.kind(), Kind::Group(..)) {
            return Ok(bag);
        }
        bag.deduplicated(self.logic, term.ty().inner())
    }

    fn collection(&mut self, term: &Term) -> Result<Bag<Symbolic>> {
        let logic = self.logic;
        Ok(match term.kind() {
            Kind::Table(table) => self.schema.bag(&table.name, term.ty().inner(), table.mode)?,
            Kind::Literal(_, ms) => {
                let singletons = ms.iter().map(|m| Ok(Bag::singleton(self.value(m)?).0));
                Bag(singletons.collect::<Result<Vec<_>>>()?.concat())
            }
            Kind::Union(_, ms) => {
                Bag(ms.iter().map(|m| Ok(self.rows(m)?.0)).collect::<Result<Vec<_>>>()?.concat())
            }
            Kind::For(x, source, body) => {
                let mut blocks = Vec::new();
                for block in self.rows_for(x, source)?.0 {
                    blocks.extend(self.for_each(x, &block, body)?);
                }
                Bag(blocks)
            }
            Kind::Where(l, m) => self.rows(m)?.only_if(logic, self.holds(l)?),
            Kind::Convert(Collection::Set, m) => self.rows(m)?,
            Kind::Convert(Collection::Bag, m) => self.counted(m)?,
            Kind::Except(Collection::Set, m, n) | Kind::Intersect(Collection::Set, m, n) => {
                let (others, is_except) = (self.rows(n)?, matches!(term.kind(), Kind::Except(..)));
                sorts(term.ty().inner())?;
                self.rows(m)?.filter_map(logic, |row| {
                    let is_shared = others.any(logic, |other| row.same(other, logic));
                    Ok((if is_except { !is_shared } else { is_shared }, row.clone()))
                })?
            }
            Kind::Except(_, m, n) => self.opaque(Opaque::ExceptAll, term, &[m, n])?,
            Kind::Intersect(_, m, n) => self.opaque(Opaque::IntersectAll, term, &[m, n])?,
            Kind::Operation(operation, ms) if let Operation::Limit(order, kept) = &**operation => {
                let slot = |(label, direction): &(Name, Direction)| {
                    Ok((term.ty().inner().slot(label)?, *direction))
                };
                let order = order.0.iter().map(slot).collect::<Result<_>>()?;
                self.opaque(Opaque::Limit(order, kept.clone()), term, &[&ms[0]])?
            }
            _ if let Some((window, rows)) = term.as_window() => {
                // A mean depends on how its decimals and intervals are spelt, which equal bags hide.
                let is_spelt = |(fold, input): &(Fold, &Type)| {
                    matches!(input.scalar(), Some(Base::Decimal | Base::Interval))
                        && !matches!(fold, Fold::Count | Fold::Sum | Fold::Min | Fold::Max)
                };
                if term.folds().iter().any(is_spelt) {
                    return Err(Error::unsupported("a proof about a window's mean of decimals"));
                }
                let slot =
                    |label: &Name| format!("{:?}", rows.ty().inner().slot(label).ok()).into();
                self.opaque(Opaque::Window(window.relabelled(slot)), term, &[rows])?
            }
            Kind::Outer(source, x, on) => self.outer(source, x, on, term.ty().inner())?,
            Kind::Group(source, Some((x, key))) => self.group(source, x, key)?,
            Kind::FullJoin(..) | Kind::Group(_, None) => self.rows(&expand(term)?)?,
            _ => return Err(Error::unsupported("a proof about this form")),
        })
    }

    /// Branches that give one identity must give the same blocks for it, which they do because
    /// each takes the same way through `body`.
    fn for_each(
        &mut self,
        x: &Name,
        outer: &Block<Symbolic>,
        body: &Term,
    ) -> Result<Vec<Block<Symbolic>>> {
        let mut blocks: Vec<Block<Symbolic>> = Vec::new();
        let mut shape = None;
        for branch in &outer.branches {
            let inner = self.under(x, &branch.head, |this| this.rows(body))?;
            let own: Vec<_> = inner.0.iter().map(|block| block.parts.clone()).collect();
            if shape.as_ref() != Some(&own) {
                if shape.is_some() && !outer.is_disjoint {
                    return Err(Error::unsupported("a proof about branches of two shapes"));
                }
                blocks.extend(own.iter().map(|parts| Block {
                    parts: [&outer.parts[..], parts].concat(),
                    branches: Vec::new(),
                    is_disjoint: outer.is_disjoint,
                }));
            }
            let start = blocks.len() - own.len();
            for (block, inner) in blocks[start..].iter_mut().zip(inner.0) {
                block.is_disjoint &= inner.is_disjoint;
                block.branches.extend(branch.times(self.logic, inner));
            }
            shape = Some(own);
        }
        Ok(blocks)
    }

    /// The padding is one more branch, whose identity is null.
    fn outer(&mut self, source: &Term, x: &Name, on: &Term, ty: &Type) -> Result<Bag<Symbolic>> {
        let logic = self.logic;
        let is_wrapped = source.ty().inner() != ty;
        let mut matches = self.rows_for(x, source)?.filter_map(logic, |row| {
            let is_match = self.under(x, row, |this| this.holds(on))?;
            let wrapped = || Symbolic::Option(Formula::TRUE, Box::new(row.clone()));
            Ok((is_match, if is_wrapped { wrapped() } else { row.clone() }))
        })?;
        let (condition, head) = (!matches.is_inhabited(logic), Symbolic::missing(logic, ty)?);
        if let [block] = &mut matches.0[..] {
            let identity = block.parts.iter().map(|part| Cell::null(logic, part.sort)).collect();
            block.branches.push(Branch { rows: Vec::new(), condition, identity, head });
        } else {
            matches.0.extend(Bag::singleton(head).only_if(logic, condition).0);
        }
        Ok(matches)
    }

    /// Any row of a group stands for it, and the key is the identity.
    fn group(&mut self, source: &Term, x: &Name, key: &Term) -> Result<Bag<Symbolic>> {
        let logic = self.logic;
        let keyed = self.rows_for(x, source)?.filter_map(logic, |row| {
            let key = self.under(x, row, |this| this.value(key))?;
            Ok((Formula::TRUE, vec![key, row.clone()]))
        })?;
        let keys = keyed.map(|pair| pair[0].clone());
        let keys = keys.without_spellings(logic).deduplicated(logic, key.ty())?;
        keys.filter_map(logic, |key| {
            let member = |pair: &Vec<Symbolic>| Ok((pair[0].same(key, logic), pair[1].clone()));
            let members = keyed.refreshed(logic).filter_map(logic, member)?;
            let by_slot = vec![key.clone(), Symbolic::Rows(source.ty().as_collection()?, members)];
            Ok((Formula::TRUE, Symbolic::Record(Formula::TRUE, by_slot)))
        })
    }

    fn aggregate(
        &mut self,
        op: Aggregate,
        source: &Term,
        x: &Name,
        body: &Term,
        ty: &Type,
    ) -> Result<Symbolic> {
        let logic = self.logic;
        let inputs = self.counted(source)?.filter_map(logic, |row| {
            let input = self.under(x, row, |this| this.value(body))?;
            let is_there = !input.is_missing(logic);
            Ok(match input {
                Symbolic::Option(_, payload) => {
                    (logic.and([is_there, !payload.is_missing(logic)]), *payload)
                }
                input => (is_there, input),
            })
        })?;
        if op.fold == Fold::Count {
            return Ok(Symbolic::Cell(aggregates::count(logic, &inputs)));
        }
        let base = base_of(body.ty().present())?;
        let cells =
            inputs.filter_map(logic, |v| Ok((Formula::TRUE, v.as_cell()?.as_nullable(logic))))?;
        let total = aggregates::aggregate(logic, op.fold, base, &cells)?;
        let (is_null, total) = (total.is_null(logic), Symbolic::Cell(total));
        Ok(match op.mode {
            Mode::Opt => Symbolic::Option(!is_null, Box::new(total)),
            Mode::Nrc => {
                let default = self.constant(&Value::default_of(ty)?, ty)?;
                Symbolic::choice(logic, is_null, default, total)?
            }
            Mode::Null | Mode::Sql => total,
        })
    }

    /// Two uses of an operation on the same bags are one source. The bags must not depend on a row.
    fn opaque(
        &mut self,
        operation: Opaque,
        term: &Term,
        inputs: &[&Term],
    ) -> Result<Bag<Symbolic>> {
        let logic = self.logic;
        let row_type = term.ty().inner().clone();
        sorts(&row_type)?;
        let mut bags = Vec::new();
        for input in inputs {
            let bag = self.counted(input)?.map(|row| row.cells(logic));
            if bag.branches().any(|branch| is_correlated(logic, branch)) {
                return Err(Error::unsupported(
                    "a proof about a correlated LIMIT, window or EXCEPT ALL",
                ));
            }
            bags.push(bag);
        }
        let mut same = None;
        for known in self.opaque.iter().filter(|own| own.operation == operation) {
            let mut is_same = is_same_shape(&known.row_type, &row_type);
            for (a, b) in known.inputs.iter().zip(&bags) {
                is_same = is_same && self.reasoner.same_bags(a, b)?.is_some();
            }
            if is_same {
                same = Some((known.source, known.row_type.clone()));
                break;
            }
        }
        let (source, row_type) = same.unwrap_or_else(|| {
            let (source, own) = (self.new_source(), row_type.clone());
            self.opaque.push(OpaqueSource { operation, inputs: bags, source, row_type });
            (source, own)
        });
        // Equal bags may spell their decimals differently.
        let row = logic.fresh_row(source, Name::default());
        let args = vec![logic.expr(Expression::Row(row))];
        let head = Unknown { logic, args, may_be_missing: &|_, _| true, scale: &|_| None };
        let rows = rows_of(logic, row, vec![row_id(logic, row)], head.at(&[], &row_type)?);
        Ok(rows.without_spellings(logic))
    }
}

/// For an aggregate of which we know only that it is null without an input: whether it has one.
fn has_input(aggregate: &Term) -> Option<Term> {
    let (x, rows, input) = match aggregate.kind() {
        Kind::Operation(op, args) if let Operation::StringAgg { mode: Mode::Null, .. } = **op => {
            let x = Name::new_static("r");
            (x.clone(), &args[0], Term::var(&x, args[0].ty().inner()).field(&TEXT))
        }
        Kind::Aggregate(op, rows, x, input)
            if matches!(op.fold, Fold::Spread(_) | Fold::Sorted(..))
                && op.fold.needs_one_input()
                && op.mode == Mode::Null
                && input.ty().is_base() =>
        {
            (x.clone(), rows, input.clone())
        }
        _ => return None,
    };
    Some(input.is_null_test().negated().for_some(&x, rows))
}

fn base_of(ty: &Type) -> Result<Base> {
    match ty {
        Type::Base(base) => Ok(*base),
        _ => Err(Error::unsupported("a proof about a value of this type")),
    }
}

/// Whether two types differ only in their labels.
fn is_same_shape(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Record(a), Type::Record(b)) => {
            a.len() == b.len()
                && a.by_slot().zip(b.by_slot()).all(|(a, b)| is_same_shape(&a.1, &b.1))
        }
        _ => a == b,
    }
}

fn is_correlated(logic: &Logic, branch: &Branch<Vec<Cell>>) -> bool {
    let mut contents = logic.contents(&[branch.condition], &[]);
    branch.head.iter().chain(&branch.identity).for_each(|cell| contents.add(&cell.contents(logic)));
    contents.rows.iter().any(|row| !branch.rows.contains(row))
}
