//! From a term without functions to its plan.

use super::Speculation;
use super::conversions::mapped;
use super::idioms::as_input;
use super::tree::{Layout, Memo, Plan, Reducer, Register, ShortCircuit, StoredTable, Stream};
use super::vector::admit_rows;
use crate::calculus::prim::Risk;
use crate::calculus::subst::Names;
use crate::calculus::tables::Database;
use crate::calculus::term::TableRef;
use crate::calculus::{Base, Collection, Kind, Mode, Name, Term, Type, Value};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Variable {
    pub register: Register,
    /// How many loops are around its binding, its own included.
    pub depth: usize,
    /// Set if the register holds a row number.
    pub table: Option<StoredTable>,
    /// Whether it is an outer generator's, and so null or `none` where no row matches.
    pub is_padded: bool,
}

pub struct Compiler<'a> {
    pub tables: &'a Database,
    pub watch: &'a Watch,
    pub speculation: Speculation,
    pub layout: Layout,
    pub variables: HashMap<Name, Variable>,
    /// How many loops are around the term being compiled.
    pub depth: usize,
    definitions: HashMap<usize, (Arc<Plan>, Memo)>,
}

impl<'a> Compiler<'a> {
    pub fn new(tables: &'a Database, watch: &'a Watch, speculation: Speculation) -> Compiler<'a> {
        Compiler {
            tables,
            watch,
            speculation,
            layout: Layout::default(),
            variables: HashMap::new(),
            depth: 0,
            definitions: HashMap::new(),
        }
    }

    pub fn bind(&mut self, x: &Name, table: Option<StoredTable>) -> Register {
        if let Some(table) = &table {
            let size = table.count() * (1 + table.rows.columns.len());
            self.layout.largest_table = self.layout.largest_table.max(size);
            self.layout.longest_table = self.layout.longest_table.max(table.count());
        }
        let register = self.layout.registers;
        self.layout.registers += 1;
        self.variables
            .insert(x.clone(), Variable { register, depth: self.depth, table, is_padded: false });
        register
    }

    pub fn variable(&self, x: &Name) -> Result<&Variable> {
        self.variables.get(x).ok_or_else(|| Error::internal(format!("`{x}` has no value")))
    }

    pub fn stored(&self, source: &Term) -> Result<Option<StoredTable>> {
        let Kind::Table(table) = source.kind() else { return Ok(None) };
        let rows = self
            .tables
            .table(&table.name)?
            .rows(self.watch)
            .map_err(|error| error.at(source.span()))?;
        admit_rows(rows.count(Collection::Bag))?;
        Ok(Some(StoredTable { rows: rows.clone(), reference: table.clone() }))
    }

    fn inputs(&self, term: &Term) -> Vec<&Variable> {
        term.free_vars().iter().filter_map(|x| self.variables.get(x)).collect()
    }

    /// If `term` stays the same while the innermost loop runs: how many loops it does depend on.
    pub fn invariant_depth(&self, term: &Term) -> Option<usize> {
        if self.depth == 0 {
            return None;
        }
        let needed = self.inputs(term).iter().map(|variable| variable.depth).max().unwrap_or(0);
        (needed < self.depth).then_some(needed)
    }

    pub fn memo(&mut self, term: &Term) -> Memo {
        self.layout.memos += 1;
        Memo { id: self.layout.memos - 1, inputs: self.registers(term) }
    }

    /// Those of the variables that `term` reads.
    pub fn registers(&self, term: &Term) -> Vec<Register> {
        self.inputs(term).iter().map(|variable| variable.register).collect()
    }

    /// Makes a plan as if it stood inside only the outermost `depth` loops.
    pub fn hoisted(
        &mut self,
        depth: usize,
        make: impl FnOnce(&mut Self) -> Result<Plan>,
    ) -> Result<Plan> {
        let outer = std::mem::replace(&mut self.depth, depth);
        let plan = make(self);
        self.depth = outer;
        plan
    }

    /// Keeps the results of `plan`, which aggregates `rows`, if those come from a correlated query.
    pub fn memoized(&mut self, plan: Plan, rows: &Term) -> Result<Plan> {
        if self.depth > 0
            && rows.any(|m| matches!(m.kind(), Kind::Table(_)))
            && let Some(cells) = outer_cells(rows)
        {
            // The cells are the key, so the cache itself depends on no variable.
            let memo = self.memo(&Term::record([]));
            return Ok(Plan::Memoized(Box::new(plan), self.each(&cells)?, memo));
        }
        Ok(plan)
    }

    pub fn plan(&mut self, term: &Term) -> Result<Plan> {
        let is_subquery = match term.kind() {
            Kind::Literal(_, elements) => elements.len() > 8,
            Kind::Var(_) | Kind::Field(..) | Kind::Def(..) => false,
            kind => {
                term.ty().is_collection()
                    || matches!(
                        kind,
                        Kind::Empty(_) | Kind::Aggregate(..) | Kind::In(..) | Kind::Operation(..)
                    )
            }
        };
        if is_subquery && let Some(depth) = self.invariant_depth(term) {
            let plan = self.hoisted(depth, |compiler| compiler.plan(term))?;
            return Ok(Plan::Cached(Arc::new(plan), self.memo(term)));
        }
        let plan = self.rule(term)?;
        match term.span() {
            Some(span) if reports_failures(term) => Ok(Plan::At(Box::new(plan), span)),
            _ => Ok(plan),
        }
    }

    fn all<const N: usize>(&mut self, terms: [&Term; N]) -> Result<Box<[Plan; N]>> {
        let plans = terms.into_iter().map(|m| self.plan(m)).collect::<Result<Box<[Plan]>>>()?;
        plans.try_into().map_err(|_| Error::internal("a plan lost one of its parts"))
    }

    fn boxed(&mut self, term: &Term) -> Result<Box<Plan>> {
        self.plan(term).map(Box::new)
    }

    fn each(&mut self, terms: &[Term]) -> Result<Vec<Plan>> {
        terms.iter().map(|m| self.plan(m)).collect()
    }

    fn rule(&mut self, term: &Term) -> Result<Plan> {
        let short_circuit = |set: &Term| {
            if set.risk() == Risk::Total { ShortCircuit::Allowed } else { ShortCircuit::Forbidden }
        };
        let gather = |stream| Ok::<_, Error>(Plan::Gather(term.ty().as_collection()?, stream));
        Ok(match term.kind() {
            Kind::Var(x) => read(self.variable(x)?, term.ty())?,
            Kind::Field(m, label) => {
                let position = m.ty().slot(label)?;
                if let Kind::Var(x) = m.kind()
                    && let Some(Variable { register, table: Some(stored), .. }) =
                        self.variables.get(x)
                {
                    cell(stored, position, *register)?
                } else {
                    Plan::Field(self.boxed(m)?, position)
                }
            }
            Kind::Const(value) => Plan::Const(value.clone()),
            Kind::None => Plan::Const(Value::None),
            Kind::Prim(prim, args) => Plan::Prim(*prim, self.each(args)?),
            Kind::Record(fields) => Plan::Record(
                fields
                    .iter()
                    .map(|(label, m)| Ok((term.ty().slot(label)?, self.plan(m)?)))
                    .collect::<Result<_>>()?,
            ),
            Kind::Literal(_, ms) => gather(Stream::Literal(self.each(ms)?))?,
            Kind::Union(_, ms) => gather(Stream::Union(self.each(ms)?))?,
            Kind::For(..) | Kind::Where(..) => gather(Stream::Pipeline(self.pipeline(term)?))?,
            Kind::Table(_) => gather(Stream::Table(self.pipeline(&scan_of(term, &"row".into()))?))?,
            Kind::Outer(_, x, _) => gather(Stream::Pipeline(self.pipeline(&scan_of(term, x))?))?,
            Kind::Convert(Collection::Set, bag) => gather(Stream::Elements(self.boxed(bag)?))?,
            Kind::Convert(Collection::Bag, set) => Plan::AsBag(self.boxed(set)?),
            Kind::Group(source, key) => self.groups(source, key.as_ref())?,
            Kind::Operation(op, ms) => {
                Plan::Operation(op.clone(), self.each(ms)?, ms[0].ty().clone())
            }
            // The step is in a loop, so what does not read `w` is computed and hashed once.
            Kind::Fix(start, w, step) => {
                let start = self.plan(start)?;
                self.layout.has_recursion = true;
                self.depth += 1;
                let (register, step) = (self.bind(w, None), self.plan(step)?);
                self.depth -= 1;
                Plan::Fix(
                    term.ty().as_collection()?,
                    register,
                    Box::new([start, step]),
                    term.span(),
                )
            }
            Kind::Empty(m) => Plan::Empty(self.boxed(m)?, short_circuit(m)),
            Kind::If(l, m, n) => Plan::If(self.all([l, m, n])?),
            Kind::IsNull(m) => Plan::IsNull(self.boxed(m)?),
            Kind::Some(m) => Plan::Some(self.boxed(m)?),
            Kind::Case(m, if_none, x, if_some) => {
                Plan::Case(self.bind(x, None), self.all([m, if_none, if_some])?)
            }
            Kind::Inject(side, m) => Plan::Inject(*side, self.boxed(m)?),
            Kind::Match(m, arms) => {
                let registers = arms.each_ref().map(|arm| self.bind(&arm.variable, None));
                Plan::Match(registers, self.all([m, &arms[0].body, &arms[1].body])?)
            }
            Kind::Let(x, m, n) => {
                let bound = self.plan(m)?;
                let is_closed = self.inputs(m).is_empty();
                let register = self.bind(x, None);
                // A closed term is the same in every iteration, so `x` depends on no loop.
                if is_closed && let Some(variable) = self.variables.get_mut(x) {
                    variable.depth = 0;
                }
                Plan::Let(register, Box::new([bound, self.plan(n)?]))
            }
            // The hash table goes by which leaves of a row are null, and a sum has no fixed leaves.
            Kind::In(m, set) => match self
                .invariant_depth(set)
                .filter(|_| !m.ty().contains(Type::is_sum))
            {
                Some(depth) => Plan::HashedIn(
                    Box::new([self.plan(m)?, self.hoisted(depth, |compiler| compiler.plan(set))?]),
                    set.ty().inner().clone(),
                    self.memo(set),
                ),
                None => Plan::In(self.all([m, set])?, short_circuit(set)),
            },
            Kind::Except(collection, m, n) => Plan::Except(*collection, self.all([m, n])?),
            Kind::Intersect(collection, m, n) => Plan::Intersect(*collection, self.all([m, n])?),
            Kind::Aggregate(op, source, x, body) => {
                let body = as_input(*op, body);
                let reducer =
                    Reducer { op: *op, input: body.ty().clone(), result: term.ty().clone() };
                let inputs = mapped(body, x, source);
                let plan = Plan::Aggregate(reducer, self.boxed(&inputs)?);
                self.memoized(plan, &inputs)?
            }
            Kind::Handle(query, handlers) => {
                gather(Stream::Handle(self.boxed(query)?, handlers.by_slot()))?
            }
            Kind::Def(_, body) => {
                if !self.definitions.contains_key(&body.id()) {
                    let plan = self.hoisted(0, |compiler| compiler.plan(body))?;
                    let compiled = (Arc::new(plan), self.memo(body));
                    self.definitions.insert(body.id(), compiled);
                }
                let (plan, memo) = self.definitions[&body.id()].clone();
                Plan::Cached(plan, memo)
            }
            Kind::FullJoin(..)
            | Kind::Stored(..)
            | Kind::Fun(..)
            | Kind::Apply(..)
            | Kind::Annot(..)
            | Kind::Prelude(_) => {
                return Err(Error::internal("this term has no plan"));
            }
        })
    }
}

/// Whether a failure should point at `term`: it may fail itself, or has a part from a definition
/// that may, and is then the nearest term that the user wrote.
fn reports_failures(term: &Term) -> bool {
    match term.kind() {
        Kind::Prim(prim, args) if prim.risk(args) > Risk::Total => true,
        Kind::Aggregate(..) | Kind::Operation(..) | Kind::Def(..) => true,
        _ => term.parts().iter().any(|part| {
            part.span().is_none()
                && !part.ty().is_collection()
                && part.size() > 2
                && part.risk() > Risk::Total
        }),
    }
}

/// `{x | x <- source}`
fn scan_of(source: &Term, x: &Name) -> Term {
    Term::var(x, source.ty().inner()).mapped_over(x, source)
}

/// The whole value of a variable.
fn read(variable: &Variable, ty: &Type) -> Result<Plan> {
    let cursor = variable.register;
    let row = match &variable.table {
        Some(table) => {
            let field = |column| Ok((column, cell(table, column, cursor)?));
            Plan::Record((0..table.rows.columns.len()).map(field).collect::<Result<_>>()?)
        }
        None => Plan::Var(cursor),
    };
    if !variable.is_padded {
        return Ok(row);
    }
    let (row, missing) =
        if ty.is_option() { (Plan::Some(Box::new(row)), Value::None) } else { (row, Value::Null) };
    Ok(Plan::Padded { cursor, row: Box::new(row), missing })
}

fn cell(table: &StoredTable, column: usize, cursor: Register) -> Result<Plan> {
    let TableRef { schema, mode, .. } = &*table.reference;
    let Some((label, ty)) = schema.fields().and_then(|fields| fields.by_slot().nth(column)) else {
        return Err(Error::internal("a stored column is not in its table's schema"));
    };
    let plan = Plan::Cell { rows: table.rows.clone(), column, label: label.clone(), cursor };
    if *mode == Mode::Opt && ty.contains(Type::is_option) {
        return Ok(Plan::AsOptions(Box::new(plan), ty.clone()));
    }
    Ok(plan)
}

/// The scalar paths, like `x.a`, by which `term` reads its free variables. `None` if it also reads
/// one as a whole record or collection, or one whose value cannot be the key of a cache.
fn outer_cells(term: &Term) -> Option<Vec<Term>> {
    fn find(term: &Term, free: &Names, cells: &mut Vec<Term>) -> Option<()> {
        if !term.is_path() {
            return term.parts().iter().try_for_each(|part| find(part, free, cells));
        }
        if !term.free_vars().is_disjoint(free) && cells.iter().all(|cell| !cell.alpha_eq(term)) {
            // Equal decimals, and equal intervals, may still give different results.
            if matches!(term.ty().scalar()?, Base::Decimal | Base::Interval) {
                return None;
            }
            cells.push(term.clone());
        }
        Some(())
    }
    let mut cells = Vec::new();
    find(term, &term.free_vars(), &mut cells)?;
    Some(cells)
}
