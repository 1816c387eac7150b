//! Random well-typed terms and tables, with frequent nulls and shadowing.

mod collections;
mod operations;
mod primitives;
mod queries;
mod recursion;
mod sums;
mod windows;

use crate::calculus::aggregate::Fold;
use crate::calculus::operation::Direction;
use crate::calculus::statistics::{Fraction, Pick, Spread};
use crate::calculus::tables::Table;
use crate::calculus::{Aggregate, Base, Fields, Kind, Mode, Name, Prim, Term, Type, Value};
use crate::semantics::check::Scope;
use fastrand::Rng;

/// Few, so that they shadow one another, a table and a built-in.
const VARIABLES: [&str; 6] = ["x", "y", "x", "x1", "t", "length"];
const LABELS: [&str; 5] = ["b", "a", "select", "Body Mass", "c"];

type Env = Vec<(Name, Type)>;

pub struct Generator {
    pub rng: Rng,
    pub mode: Mode,
    /// Whether to leave out the few things on which the SQL engines differ from us by design.
    pub portable: bool,
    /// Whether to go beyond the paper: to bags, outer joins, groups, the null record, and SQL's
    /// types and operations.
    pub has_bags: bool,
    /// Whether a collection, or a record that holds one, may be null.
    pub has_null_collections: bool,
    pub has_sums: bool,
    /// Those that its terms may read.
    tables: Vec<(Name, Type)>,
}

/// The tables of every scope. The first three have only the paper's types.
fn schemas(mode: Mode) -> Vec<(Name, Type)> {
    use Base::*;
    let nullable =
        |base| if mode == Mode::Nrc { Type::Base(base) } else { Type::option(Type::Base(base)) };
    let table = |name: &str, fields: Vec<(&str, Type)>| {
        (name.into(), Type::record(fields.into_iter().map(|(l, ty)| (l.into(), ty))))
    };
    vec![
        table("t", vec![("id", Type::INT), ("a", nullable(Int)), ("s", nullable(String))]),
        table("u", vec![("p", nullable(Bool)), ("a", nullable(Int)), ("f", nullable(Float))]),
        table("group", vec![("order", Type::STRING), ("When", nullable(Date))]),
        table(
            "w",
            vec![("a", nullable(Int)), ("d", nullable(Decimal)), ("at", nullable(Timestamp))],
        ),
        table("shift", vec![("from", nullable(Time)), ("span", nullable(Interval))]),
    ]
}

impl Generator {
    pub fn new(seed: u64, mode: Mode) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let has_bags = mode == Mode::Sql || rng.bool();
        let mut tables = schemas(mode);
        // SQLite can do little with intervals, so few queries read the table that has them.
        tables.truncate(if has_bags { 4 + usize::from(rng.usize(..6) == 0) } else { 3 });
        let (portable, has_null_collections, has_sums) = (false, false, false);
        Generator { rng, mode, portable, has_bags, has_null_collections, has_sums, tables }
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        super::pick(&mut self.rng, items)
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    pub fn scope(&mut self) -> Scope {
        let mut scope = Scope::default();
        for (name, schema) in schemas(self.mode) {
            let Type::Record(fields) = schema else { unreachable!() };
            let rows = if self.one_in(12) { 0 } else { self.rng.usize(1..=4) };
            let mut records: Vec<Value> = (0..rows).map(|_| self.row(&fields)).collect();
            while !records.is_empty() && records.len() < 5 && self.rng.bool() {
                records.push(self.pick(&records));
            }
            scope.add_table(name, Table::of_records(fields, &records).unwrap());
        }
        scope
    }

    fn row(&mut self, fields: &Fields) -> Value {
        let cell = |(_, ty): &(Name, Type)| {
            if ty.is_option() && self.one_in(3) {
                Value::Null
            } else {
                self.constant(ty.scalar().unwrap())
            }
        };
        Value::Record(fields.by_slot().map(cell).collect())
    }

    fn constant(&mut self, base: Base) -> Value {
        let parsed = |text: &str| (base.info().parse)(text).unwrap();
        match base {
            Base::Bool => Value::Bool(self.rng.bool()),
            Base::Int => Value::Int(self.pick(&[0, 1, 1, 2, 2, 3, -1])),
            Base::Float => Value::float(self.pick(&[0.0, 0.5, 1.0, 2.5, -1.5])).unwrap(),
            Base::String => {
                Value::string(self.pick(&["", "a", "a", "A", "b%", "_", "it's \"é\"", " a*\\[\n"]))
            }
            Base::Decimal => parsed(self.pick(&["0", "0.5", "1", "2.50", "-1.5", "0.1"])),
            Base::Timestamp => {
                parsed(self.pick(&["2020-01-31", "2020-01-31 09:30", "2021-01-03 23:59:59.25"]))
            }
            Base::Time => parsed(self.pick(&["00:00", "09:30", "23:59:59.5"])),
            Base::Interval => {
                parsed(self.pick(&["0", "90 minutes", "1 day", "1 month", "-1 year 2 days"]))
            }
            Base::Date => parsed(self.pick(&["2020-02-29", "2020-03-01", "1969-12-31"])),
        }
    }

    fn base(&mut self) -> Base {
        use Base::*;
        if self.has_bags && self.one_in(5) {
            let rare = self.pick(&[Time, Time, Interval]);
            return self.pick(&[Decimal, Decimal, Decimal, Timestamp, Timestamp, rare]);
        }
        self.pick(&[Int, Int, Int, Int, Bool, Bool, String, String, Float, Date])
    }

    /// A type without sets, unless `nested`.
    pub fn ty(&mut self, depth: usize, nested: bool) -> Type {
        if self.has_sums && depth > 0 && self.one_in(4) {
            return self.sum_type(depth - 1, nested);
        }
        match self.rng.usize(..if depth == 0 { 4 } else { 10 }) {
            3 if self.mode == Mode::Opt => Type::option(Type::Base(self.base())),
            4..=6 => {
                let (first, n) = (self.rng.usize(..3), self.pick(&[0, 1, 1, 2, 2, 2, 3]));
                let labels = LABELS[first..first + n].iter();
                Type::record(labels.map(|l| (Name::from(*l), self.ty(depth - 1, nested))))
            }
            7 if self.mode == Mode::Opt => Type::option(self.ty(depth - 1, nested)),
            8 | 9 if nested => Type::collection_of(self.kind(), self.ty(depth - 1, nested)),
            _ => Type::Base(self.base()),
        }
    }

    fn bind(&mut self, env: &Env, ty: &Type) -> (Name, Env) {
        let x = Name::from(self.pick(&VARIABLES));
        let others = env.iter().filter(|(y, _)| *y != x).cloned();
        (x.clone(), others.chain([(x.clone(), ty.clone())]).collect())
    }

    fn function(&mut self, param: &Type, result: &Type, depth: usize, env: &Env) -> Term {
        let (x, inside) = self.bind(env, param);
        Term::unchecked(Kind::Fun(vec![x], self.term(result, depth, &inside)))
    }

    /// The variables and their fields whose types are wanted.
    fn paths(env: &Env, is_wanted: impl Fn(&Type) -> bool) -> Vec<Term> {
        let mut rest: Vec<Term> = env.iter().map(|(x, ty)| Term::var(x, ty)).collect();
        let mut found = Vec::new();
        while let Some(path) = rest.pop() {
            let labels = path.ty().fields().into_iter().flat_map(Fields::labels);
            rest.extend(labels.map(|label| path.field(label)));
            if is_wanted(path.ty()) {
                found.push(path);
            }
        }
        found
    }

    /// A term whose type inference cannot find to be narrower than `ty`.
    fn exactly(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        self.term(ty, depth, env).annotated(ty)
    }

    fn two(&mut self, ty: &Type, depth: usize, env: &Env) -> [Term; 2] {
        [(); 2].map(|()| self.term(ty, depth, env))
    }

    pub fn term(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let paths = Generator::paths(env, |own| own == ty);
        if !paths.is_empty()
            && !self.one_in(if depth == 0 { 5 } else { 2 })
            && (depth == 0 || self.rng.bool())
        {
            return self.pick(&paths);
        }
        if self.has_null_collections
            && ty.contains(Type::is_collection)
            && ty.has_null()
            && self.one_in(6)
        {
            return self.perhaps_null(ty, depth.saturating_sub(1), env);
        }
        let Some(less) = depth.checked_sub(1) else { return self.leaf(ty, env) };
        if self.has_sums && self.one_in(6) {
            return self.case_on_sum(ty, less, env);
        }
        match self.rng.usize(..if ty.is_collection() { 36 } else { 22 }) {
            0 | 1 => Term::if_else(
                &self.term(&Type::BOOL, less, env),
                &self.term(ty, less, env),
                &self.term(ty, less, env),
            ),
            2 => {
                let bound_type = self.ty(1, true);
                let (bound, (x, inside)) =
                    (self.exactly(&bound_type, less, env), self.bind(env, &bound_type));
                self.term(ty, less, &inside).given(&x, &bound)
            }
            3 => {
                let param = self.ty(1, true);
                let mut f = self.function(&param, ty, less, env);
                if self.one_in(3) {
                    // Both branches must have one type, with no widening between them.
                    let [a, b] = [f, self.function(&param, ty, less, env)]
                        .map(|f| f.map(|body| body.annotated(ty)));
                    f = if self.mode == Mode::Opt && self.rng.bool() {
                        self.term(&Type::option(Type::INT), 0, env).case(&a, &"unused".into(), &b)
                    } else {
                        Term::if_else(&self.term(&Type::BOOL, less, env), &a, &b)
                    };
                }
                f.apply([self.exactly(&param, less, env)])
            }
            4 => {
                let record =
                    Type::record([("a".into(), ty.clone()), ("b".into(), self.ty(1, true))]);
                self.exactly(&record, less, env).field(&"a".into())
            }
            5..=7 if self.mode == Mode::Opt => {
                let payload = self.ty(1, true);
                let option = self.exactly(&Type::option(payload.clone()), less, env);
                let (x, inside) = self.bind(env, &payload);
                option.case(&self.term(ty, less, env), &x, &self.term(ty, less, &inside))
            }
            5 | 6 if self.can_be_null(ty) => {
                Term::call(self.pick(&["coalesce", "coalesce", "nullif"]), self.two(ty, less, env))
            }
            _ => self.introduce(ty, less, env),
        }
    }

    fn can_be_null(&self, ty: &Type) -> bool {
        self.mode.has_nulls() && (ty.is_base() || self.has_bags && ty.admits_null())
    }

    fn leaf(&mut self, ty: &Type, env: &Env) -> Term {
        match ty {
            Type::Base(_) if self.mode.has_nulls() && self.one_in(6) => Term::base(Value::Null),
            Type::Record(_) if self.can_be_null(ty) && self.one_in(10) => {
                Term::base(Value::Null).annotated(ty)
            }
            Type::Base(Base::Float) if self.one_in(4) => Term::base(self.constant(Base::Int)),
            Type::Base(base) => Term::base(self.constant(*base)),
            Type::Collection(_, _) if self.one_in(10) => Term::empty(ty),
            Type::Collection(collection, element) => Term::unchecked(Kind::Literal(
                *collection,
                (0..self.pick(&[1, 1, 2, 3])).map(|_| self.term(element, 0, env)).collect(),
            )),
            _ => self.introduce(ty, 0, env),
        }
    }

    fn introduce(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        // A group is mostly there to be aggregated.
        let has_group = self.has_bags && !Generator::paths(env, Type::is_collection).is_empty();
        let rarity = if has_group { 2 } else { 6 };
        match ty {
            Type::Record(fields) => {
                let mut fields: Vec<_> =
                    fields.iter().map(|(l, ty)| (l.clone(), self.term(ty, depth, env))).collect();
                self.rng.shuffle(&mut fields);
                Term::record(fields)
            }
            Type::Option(payload) => match self.rng.usize(..if depth == 0 { 3 } else { 5 }) {
                0 => Term::unchecked(Kind::None),
                3 => Term::call(
                    "orElse",
                    [self.term(ty, depth - 1, env), Term::unchecked(Kind::None)],
                ),
                4 if payload.is_base() => self.aggregate(payload, depth, env),
                _ => self.term(payload, depth, env).some(),
            },
            Type::Sum(_) => self.injection(ty, depth, env),
            Type::Collection(..) => self.collection(ty, depth, env),
            Type::Base(Base::Bool) if !self.one_in(4) => self.condition(depth, env),
            Type::Base(Base::Int) if self.one_in(rarity + 2) => {
                let ((set, element), op) =
                    (self.source(depth, env), Aggregate { fold: Fold::Count, mode: self.mode });
                let (counted, (x, inside)) = (Type::Base(self.base()), self.bind(env, &element));
                Term::aggregate(op, &set, &x, &self.term(&counted, 0, &inside))
            }
            Type::Base(Base::String) if self.has_bags && self.one_in(rarity + 1) => {
                self.string_agg(depth, env)
            }
            Type::Base(base)
                if self.one_in(rarity)
                    && (self.mode.has_nulls() || self.mode == Mode::Nrc && base.is_number()) =>
            {
                self.aggregate(ty, depth, env)
            }
            _ => self.primitive(ty.scalar().unwrap(), depth, env),
        }
    }

    fn aggregate(&mut self, ty: &Type, depth: usize, env: &Env) -> Term {
        let fold = match ty.scalar().unwrap() {
            _ if self.mode == Mode::Nrc => Fold::Sum,
            _ if self.one_in(12) => Fold::Only,
            base if !self.portable && self.one_in(6) => {
                let share = Fraction::new(self.pick(&[0.0, 0.3, 0.5, 1.0])).unwrap();
                let way = self.pick(&[Direction::Ascending, Direction::Descending]);
                match base {
                    Base::Float if self.rng.bool() => Fold::Sorted(Pick::Continuous(share), way),
                    Base::Float => Fold::Spread(self.pick(&[Spread::VarPop, Spread::StddevSamp])),
                    _ => Fold::Sorted(self.pick(&[Pick::Commonest, Pick::Discrete(share)]), way),
                }
            }
            Base::Int => self.pick(&[Fold::Sum, Fold::Sum, Fold::Min, Fold::Max]),
            Base::Float | Base::Decimal | Base::Interval => {
                self.pick(&[Fold::Sum, Fold::Avg, Fold::Avg, Fold::Max])
            }
            _ => self.pick(&[Fold::Min, Fold::Max]),
        };
        let (set, element) = self.source(depth, env);
        let (x, inside) = self.bind(env, &element);
        let input = if self.mode == Mode::Opt && self.rng.bool() {
            Type::option(ty.clone())
        } else {
            ty.clone()
        };
        let mut body = self.exactly(&input, depth.saturating_sub(1), &inside);
        // Whole floats add up to the same in any order, so no engine's rounding can show.
        if self.portable && *ty == Type::FLOAT && matches!(fold, Fold::Sum | Fold::Avg) {
            body = Term::prim(Prim::Floor, [self.exactly(ty, 0, &inside)]);
        }
        if fold == Fold::Avg && *ty != Type::FLOAT {
            body = self.settled(ty.scalar().unwrap(), 0, &inside);
        }
        Term::aggregate(Aggregate { fold, mode: self.mode }, &set, &x, &body)
    }

    fn condition(&mut self, depth: usize, env: &Env) -> Term {
        let ty = if self.one_in(5) {
            self.ty(2, false)
        } else if self.mode == Mode::Opt && self.rng.bool() {
            Type::option(Type::Base(self.base()))
        } else {
            Type::Base(self.base())
        };
        match self.rng.usize(..16) {
            0..=2 => {
                Term::prim(self.pick(&[Prim::And, Prim::Or]), self.two(&Type::BOOL, depth, env))
            }
            3 | 4 => self.term(&Type::BOOL, depth, env).negated(),
            5 => self.source(depth, env).0.is_empty_test(),
            6 => {
                let all = ["exists", "forall", "any", "all"];
                let quantifiers = &all[..if self.mode.has_nulls() { 4 } else { 2 }];
                let (source, row) = self.source(depth, env);
                Term::call(
                    self.pick(quantifiers),
                    [source, self.function(&row, &Type::BOOL, depth, env)],
                )
            }
            7 | 8 => {
                let elements = Type::collection_of(self.kind(), ty.clone());
                let test =
                    self.exactly(&ty, depth, env).member_of(&self.term(&elements, depth, env));
                if self.rng.bool() { test.negated() } else { test }
            }
            9 if self.has_null_collections => self.source(depth, env).0.is_null_test(),
            9 if self.can_be_null(&ty) => self.term(&ty, depth, env).is_null_test(),
            10 => {
                let (divisor, int) = (self.term(&Type::INT, 0, env), |n| Term::base(Value::Int(n)));
                let guarded = Term::prim(
                    Prim::Gt,
                    [Term::prim(Prim::Div, [int(6), divisor.clone()]), int(2)],
                );
                if self.rng.bool() {
                    Term::prim(Prim::Ne, [divisor, int(0)]).and(&guarded)
                } else {
                    divisor.equals(&int(0)).or(&guarded)
                }
            }
            _ => {
                use Prim::{Eq, Ge, Gt, Le, Lt, Ne, Same};
                let all = [Eq, Ne, Same, Eq, Lt, Le, Gt, Ge];
                let prim = self.pick(&all[..if ty.is_base() { 8 } else { 3 }]);
                Term::prim(prim, self.two(&ty, depth, env))
            }
        }
    }
}
