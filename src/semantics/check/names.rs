//! What a name means: a variable, a definition at the type of this use, a table or a built-in.

use super::infer::{Checker, Conclusion, Context, arity};
use super::scope::{Definition, is_builtin};
use super::{modes, operations, prelude};
use crate::calculus::aggregate::Fold;
use crate::calculus::env::Bindings;
use crate::calculus::kind::call;
use crate::calculus::parameter::is_parameter;
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::{PUBLIC, full_name};
use crate::calculus::term::TableRef;
use crate::calculus::{
    Aggregate, Base, Collection, Kind, Mode, Name, Prim, Side, Term, Type, Value,
};
use crate::support::error::{Error, Result, Site, Span};
use crate::support::limits::{TERM_SIZE, too_large};
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone)]
pub enum Local {
    Plain(Type),
    /// `let x = null`, `{}` or `none`, which is the same value at whatever type.
    Bare(Term),
    /// A function bound by `let`: an index into [`Instances`].
    Polymorphic(usize),
    /// A variable outside a `handle`, whose query cannot see it.
    Hidden,
}

/// The copies of polymorphic functions that have been inferred, one for each use.
#[derive(Default)]
pub struct Instances<'a> {
    lets: Vec<(Term, Context<'a>, Vec<Term>)>,
    /// For each `let` by its body, the instances after the first, which the node itself holds.
    pub others: HashMap<usize, (Term, Vec<Term>)>,
    /// The values of definitions whose type is monomorphic, by the definition's address.
    monomorphic: HashMap<DefinitionUse, Term>,
    open: usize,
    size: usize,
}

impl Instances<'_> {
    /// Counts the nodes made inside instances: a chain of definitions can double them each time.
    pub fn count_node(&mut self) -> Result<()> {
        self.size += usize::from(self.open > 0);
        if self.size > TERM_SIZE {
            Err(too_large("this term, with its functions unfolded,"))
        } else {
            Ok(())
        }
    }
}

/// A definition's address, and what a table's name stands for in it. A view is read either way.
pub type DefinitionUse = (usize, Collection);

impl<'a> Checker<'a> {
    pub fn name(&mut self, x: &Name, term: &Term, at: &Context<'a>) -> Conclusion {
        let var = |ty: &Type| Ok((Kind::Var(x.clone()), ty.clone()));
        match at.locals.get(x) {
            Some(Local::Plain(ty)) => return var(ty),
            Some(Local::Bare(value)) => return var(self.infer(value, at)?.ty()),
            Some(&Local::Polymorphic(i)) => {
                let (bound, outer, _) = self.instances.lets[i].clone();
                let instance = self.instance(&bound, &outer)?;
                self.instances.lets[i].2.push(instance.clone());
                return var(instance.ty());
            }
            Some(Local::Hidden) => {
                return Err(Error::new(format!(
                    "the query of `handle` cannot see the variable `{x}`"
                ))
                .help("it runs on the database, and sees only tables and null-mode definitions"));
            }
            None => {}
        }
        if let Some(definition) = at.definitions.get(&(at.mode.calculus(), x.clone())) {
            return self.definition(definition, at.tables, term, at);
        }
        if self.scope.tables.get(x).is_some() {
            return self.table(x, at.tables, at);
        }
        if is_builtin(x) {
            // A built-in that is not being called stands for the function that calls it.
            let arity = Prim::named(x).map_or(1, Prim::arity);
            let params: Vec<Name> =
                ["x", "y", "z", "w"].into_iter().take(arity).map(Name::from).collect();
            let call = term.apply(params.iter().map(Term::name));
            let function = self.infer(&term.with_kind(Kind::Fun(params, call)), at)?;
            return Ok((function.kind().clone(), function.ty().clone()));
        }
        Err(self.unknown(x, at))
    }

    fn unknown(&self, x: &Name, at: &Context) -> Error {
        if let Site::UseOfDefinition(_) = at.site {
            return Error::new(format!("this needs the table `{x}`, which is gone"));
        }
        if let Some(home) =
            Mode::CALCULI.into_iter().find(|mode| self.scope.definition(*mode, x).is_some())
        {
            return modes::foreign_name(x, home, at.mode);
        }
        if is_parameter(x) {
            return Error::new(format!("the parameter `{x}` has no value"))
                .help(format!("give it one with `let {x} = ...`"));
        }
        let error = Error::new(format!("nothing is named `{x}`"));
        if let Some((_, doc)) = call::ALL.iter().find(|(name, _)| name == x) {
            return error.help(doc);
        }
        if self.scope.tables.catalogue().has_schema(x) {
            return error.help(format!(
                "a term names a table `t` of this schema in backquotes: `{}`",
                full_name(x, "t")
            ));
        }
        let has_field =
            |local: &Local| matches!(local, Local::Plain(Type::Record(r)) if r.get(x).is_some());
        if let Some((row, _)) = at.locals.iter().find(|(_, local)| has_field(local)) {
            return error.help(format!("did you mean `{row}.{x}`?"));
        }
        let words = ["null", "none", "true", "false"].map(Name::from);
        error.suggest(x, at.locals.keys().cloned().chain(self.scope.names(at.mode)).chain(words))
    }

    pub fn table(&mut self, name: &Name, collection: Collection, at: &Context) -> Conclusion {
        let table = self.scope.tables.table(name)?;
        let row = table.row_type_in(name, at.mode)?;
        let read_as = |collection| {
            let table = TableRef {
                name: name.clone(),
                is_qualified: self.scope.tables.catalogue().split(name).0 != PUBLIC,
                schema: Type::Record(table.visible_schema()),
                mode: at.mode,
                collection,
            };
            (Kind::Table(Arc::new(table)), Type::collection_of(collection, row.clone()))
        };
        // Mode sql has no name for a table as a set, so there it is δ of the bag.
        if collection == Collection::Set && at.mode == Mode::Sql {
            let (bag, ty) = read_as(Collection::Bag);
            return Ok((Kind::Convert(collection, Term::new(bag, ty, None)), Type::set(row)));
        }
        Ok(read_as(collection))
    }

    /// The table, view or definition that has this name now, even if a view made earlier names it.
    pub fn stored(
        &mut self,
        name: &Name,
        collection: Collection,
        term: &Term,
        at: &Context<'a>,
    ) -> Conclusion {
        let scope = self.scope;
        let Some(definition) = scope.definition(at.mode, name) else {
            return self.table(name, collection, at);
        };
        let (kind, ty) = self.definition(definition, collection, term, at)?;
        let named = Term::new(kind, ty, at.site.own(term.span()));
        match self.unifier.resolve(named.ty()) {
            Type::Collection(_, row) => Ok((
                Kind::Convert(collection, named),
                Type::Collection(collection, Arc::new((*row).clone())),
            )),
            other => Err(Error::new(format!(
                "`{name}` has no rows: its type is {}",
                self.unifier.show(&other)
            ))),
        }
    }

    pub fn prelude(&mut self, x: &Name, term: &Term, at: &Context<'a>) -> Conclusion {
        let definition = prelude::definitions().get(&(at.mode.calculus(), x.clone()));
        self.definition(definition.ok_or_else(|| self.unknown(x, at))?, at.tables, term, at)
    }

    fn instance(&mut self, term: &Term, at: &Context<'a>) -> Result<Term> {
        self.instances.open += 1;
        let instance = self.infer(term, at);
        self.instances.open -= 1;
        instance
    }

    fn site_of(&mut self, definition: &Definition, usage: Option<Span>) -> Site {
        let Some(source) = self.source.as_mut().filter(|_| definition.doc().is_none()) else {
            return Site::UseOfDefinition(usage);
        };
        let offset = source.find(&definition.source).unwrap_or_else(|| {
            *source += &format!("\n{}", definition.source);
            source.len() - definition.source.len()
        });
        Site::Appended { usage, offset }
    }

    /// A view is read as `view_as`; other definitions have the kind that they were given.
    fn definition(
        &mut self,
        definition: &'a Arc<Definition>,
        view_as: Collection,
        term: &Term,
        at: &Context<'a>,
    ) -> Conclusion {
        let tables = if definition.is_view() { view_as } else { definition.tables };
        let text = if definition.is_view() && view_as == Collection::Set {
            definition.body.distinct()
        } else {
            definition.body.clone()
        };
        let shared_kind =
            if definition.keeps_kind { Some(self.unifier.kinds.fresh()) } else { None };
        let inside = Context {
            mode: at.mode,
            tables,
            shared_kind,
            locals: Bindings::new(),
            definitions: &definition.uses,
            site: self.site_of(definition, at.place(term)),
            statement: None,
        };
        // A definition with one type is checked once, however often it is used.
        let key = (Arc::as_ptr(definition) as usize, tables);
        if !definition.is_function
            && !self.instances.monomorphic.contains_key(&key)
            && !self.polymorphic.contains(&key)
        {
            self.unifier.allow(20 * text.size());
            let open = std::mem::take(&mut self.instances.open);
            let checked = self.closed(&text, &inside, Base::Int);
            self.instances.open = open;
            let (body, signature) = checked?;
            if signature.is_ground && !body.ty().contains(Type::is_fun) {
                self.elaborated.insert(body.id(), body.clone());
                self.instances.monomorphic.insert(key, body);
            } else {
                self.polymorphic.insert(key);
            }
        }
        let body = match self.instances.monomorphic.get(&key) {
            Some(body) => body.clone(),
            None => self.instance(&text, &inside)?,
        };
        // The name may be printed only while it still means this definition.
        let current = self.scope.definition(at.mode, &definition.name);
        let ty = body.ty().clone();
        let is_same_kind = !definition.is_view() || view_as == at.mode.tables();
        let is_closed = !(self.scope.is_clock_free && body.mentions(&super::CLOCK));
        if is_same_kind
            && is_closed
            && current.is_some_and(|current| Arc::ptr_eq(current, definition))
        {
            Ok((Kind::Def(definition.name.clone(), body), ty))
        } else {
            Ok((Kind::Annot(body, ty.clone()), ty))
        }
    }

    pub fn let_in(&mut self, x: &Name, bound: &Term, body: &Term, at: &Context<'a>) -> Conclusion {
        let is_polymorphic = match bound.kind() {
            Kind::Fun(..) => true,
            Kind::Var(y) => !matches!(at.locals.get(y), Some(Local::Plain(_))),
            _ => false,
        };
        if !is_polymorphic {
            let inferred = self.infer(bound, at)?;
            let local = if bound.is_polymorphic_constant() {
                Local::Bare(bound.clone())
            } else {
                Local::Plain(inferred.ty().clone())
            };
            let body = self.infer(body, &at.with(x, local))?;
            return Ok((Kind::Let(x.clone(), inferred, body.clone()), body.ty().clone()));
        }
        let index = self.instances.lets.len();
        self.instances.lets.push((bound.clone(), at.clone(), Vec::new()));
        let body = self.infer(body, &at.with(x, Local::Polymorphic(index)))?;
        let mut uses = std::mem::take(&mut self.instances.lets[index].2).into_iter();
        let first = match uses.next() {
            Some(first) => first,
            None => self.infer(bound, at)?,
        };
        self.instances.others.insert(body.id(), (body.clone(), uses.collect()));
        Ok((Kind::Let(x.clone(), first, body.clone()), body.ty().clone()))
    }

    /// The primitive, aggregate or other form that a call means. Only a function can hide a built-in's name
    /// from a call, so `year(d) = year` works beside `let year = 2020`.
    pub fn builtin_call(
        &self,
        function: &Term,
        args: &[Term],
        at: &Context,
    ) -> Result<Option<Kind>> {
        let Kind::Var(name) = function.kind() else { return Ok(None) };
        let defined = at
            .definitions
            .get(&(at.mode.calculus(), name.clone()))
            .is_some_and(|found| found.is_function);
        if defined || at.locals.contains_key(name) {
            return Ok(None);
        }
        let wrong = |wanted| Err(arity(&format!("`{name}`"), wanted, args.len()));
        if let Some(prim) = Prim::named(name) {
            return if args.len() == prim.arity() {
                Ok(Some(Kind::Prim(prim, args.to_vec())))
            } else {
                wrong(prim.arity())
            };
        }
        if let Some(fold) = Fold::named(name) {
            let (fold, args) = match fold {
                Fold::Sorted(pick, _) => {
                    let (args, parameters) = args.split_at(args.len().min(2));
                    let (pick, direction) = pick.with(parameters)?;
                    (Fold::Sorted(pick, direction), args)
                }
                _ => (fold, args),
            };
            let ([x], body) = match args {
                [_] if fold == Fold::Count => (["x".into()], Term::base(Value::Int(1))),
                [source] => (["x".into()], Term::name(&"x".into()).at(source.span())),
                [_, f] => opened(f, ["x"]),
                _ => return wrong(2),
            };
            let op = Aggregate { fold, mode: at.mode.calculus() };
            return Ok(Some(Kind::Aggregate(op, args[0].clone(), x, body)));
        }
        Ok(Some(match (name.as_str(), args) {
            ("distinct", [m]) => Kind::Convert(Collection::Set, m.clone()),
            ("bag", [m]) => Kind::Convert(Collection::Bag, m.clone()),
            (call::INL, [m]) => Kind::Inject(Side::Left, m.clone()),
            (call::INR, [m]) => Kind::Inject(Side::Right, m.clone()),
            (call::STORED, [m]) => match m.kind() {
                Kind::Var(table) if !at.locals.contains_key(table) => {
                    Kind::Stored(Collection::Bag, table.clone())
                }
                _ => {
                    return Err(
                        Error::new("`stored` takes the name of a table or a view").at(at.place(m))
                    );
                }
            },
            (call::OUTER, [source, f]) => {
                let ([x], on) = opened(f, ["x"]);
                Kind::Outer(source.clone(), x, on)
            }
            (call::FULL_JOIN, [left, right, f]) => {
                let (xs, on) = opened(f, ["x", "y"]);
                Kind::FullJoin(left.clone(), right.clone(), xs, on)
            }
            (call::FIX, [start, f]) => {
                let ([w], step) = opened(f, ["w"]);
                Kind::Fix(start.clone(), w, step)
            }
            (call::GROUP, [source]) => Kind::Group(source.clone(), None),
            (call::GROUP, [source, f]) => {
                let ([x], key) = opened(f, ["x"]);
                Kind::Group(source.clone(), Some((x, key)))
            }
            ("distinct" | "bag" | call::STORED | call::INL | call::INR, _) => return wrong(1),
            (call::OUTER | call::GROUP | call::FIX, _) => return wrong(2),
            (call::FULL_JOIN, _) => return wrong(3),
            _ => return operations::called(name, args, at),
        }))
    }
}

/// The parameters and body of a function that a built-in takes. One that is not written as `fun`
/// is applied to variables like `names`.
fn opened<const N: usize>(f: &Term, names: [&str; N]) -> ([Name; N], Term) {
    if let Kind::Fun(params, body) = f.kind()
        && let Ok(params) = params.clone().try_into()
    {
        return (params, body.clone());
    }
    let params = names.map(|x| fresh_for(x, &[f]));
    let body = f.apply(params.iter().map(Term::name)).at(f.span());
    (params, body)
}
