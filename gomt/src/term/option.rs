//! `Option` as a sort.

use std::marker::PhantomData;

use super::fresh::{Fresh, placeholder};
use super::operand::{Class, Constant, Datum, Fits, Mixed, Nature, Of, Operand, Others, Scalar};
use super::raw::Raw;
use super::sort::{Comparable, Layout, Methodless};
use super::{Expr, IntoTerm, Ordered, Sort, Term, shape};
use crate::error::Error;
use crate::value::{Int, Real, Value};

/// What the term of an option derefs to.
pub struct Payload<S: Sort>(Term<S>);

impl<S: Sort> std::ops::Deref for Payload<S> {
    type Target = Methodless<Option<S>>;

    fn deref(&self) -> &Self::Target {
        &Methodless::ITSELF
    }
}

impl<S: Sort> Sort for Option<S> {
    type Base = Option<S::Base>;
    type Fields = Payload<S>;
    type Family = Others;
    type Sample = Option<S::Sample>;
    const HAS_INNER: bool = true;
    const LAYOUT: Layout = Layout::Option;

    fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
        fresh.option::<S>(name)
    }
    fn constant(&self) -> Raw {
        constant(self.as_ref().map(S::constant))
    }
    fn read(value: &Value, name: &str) -> Result<Self, Error> {
        let parts = value.members();
        parts[0].raw.is_true().then(|| S::read(&parts[1], name)).transpose()
    }
    fn fields(whole: &Raw) -> Payload<S> {
        // Where the payload is used, the option has been tested, and so is known to be defined.
        Payload(Term::from_raw(payload::<S>(&whole.expr).into()))
    }
    fn present(value: Value) -> Value {
        match value.members() {
            [is_some, payload] if is_some.raw.is_true() => {
                let payload = S::present(payload.clone());
                value.written("Some(", [(String::new(), payload)], ")")
            }
            _ => value.written("None", [], ""),
        }
    }
    fn is_signed_at(path: &[usize]) -> bool {
        matches!(path, [1, inner @ ..] if S::is_signed_at(inner))
    }
}

/// `None` is least.
impl<S: Comparable> Ordered for Option<S> {}

fn constant(payload: Option<Raw>) -> Raw {
    let is_some = Expr::bool(payload.is_some());
    Raw::record(vec![is_some.into(), payload.unwrap_or_else(|| shape::absent().into())])
}

/// The inner value of an option, which means something only where that is `Some`.
pub(crate) fn payload<S: Sort>(option: &Expr) -> Expr {
    let payload = shape::payload(option);
    if shape::is_absent(&payload) { placeholder::<S>().expr } else { payload }
}

/// The class of Rust's options.
pub struct Maybe<C>(PhantomData<C>);

/// What a lone `None` holds, which fits every sort.
pub enum Nothing {}

fn with_payload(option: &Raw, convert: fn(Raw) -> Raw) -> Raw {
    let payload = shape::payload(&option.expr);
    if shape::is_absent(&payload) {
        return option.clone();
    }
    option.zip(&convert(payload.into()), |option, payload| shape::optional(&option.args()[0], payload))
}

impl<C: Class> Class for Maybe<C> {
    type Sort = Option<C::Sort>;
    fn settle(raw: Raw) -> Raw {
        with_payload(&raw, C::settle)
    }
}

impl<S, C: Fits<S>> Fits<Option<S>> for Maybe<C> {
    fn fit(raw: Raw) -> Raw {
        with_payload(&raw, C::fit)
    }
}

impl Fits<Option<Real>> for Of<Option<Int>> {
    fn fit(raw: Raw) -> Raw {
        with_payload(&raw, <Of<Int> as Fits<Real>>::fit)
    }
}

impl<T: Operand> Operand for Option<T> {
    type Class = Maybe<T::Class>;
    type Nature = <T::Nature as Nature>::Held;
    fn raw(&self) -> Raw {
        constant(self.as_ref().map(T::raw))
    }
}

impl<T: Operand> Datum for Option<T> {}

impl Class for Nothing {
    type Sort = bool;
}

impl<S> Fits<S> for Nothing {
    fn fit(raw: Raw) -> Raw {
        raw
    }
}

impl Operand for Nothing {
    type Class = Self;
    type Nature = Constant;
    fn raw(&self) -> Raw {
        match *self {}
    }
}

impl Term<bool> {
    /// `Some(value)` where this holds, and else `None`. As in Rust, `value` must be defined in both cases.
    pub fn then_some<K, T: Scalar<K>>(&self, value: T) -> Term<Option<T::Sort>> {
        Term::from_raw(self.raw.zip(&value.scalar().raw, shape::optional))
    }

    /// The same, with a value that need only be defined where this holds.
    pub fn then<K, T: Scalar<K>>(&self, value: impl FnOnce() -> T) -> Term<Option<T::Sort>> {
        if self.raw.expr.as_bool() == Some(false) {
            return Term::from_raw(self.raw.zip(&constant(None), |_, none| none.clone()));
        }
        Term::from_raw(self.raw.choose(&constant(Some(value().scalar().raw)), &constant(None)))
    }
}

impl<S: Sort> Term<Option<S>> {
    pub(crate) fn inner(&self) -> &Term<S> {
        let Payload(inner) = &**self;
        inner
    }

    /// Whether it holds a value.
    #[must_use]
    pub fn is_some(&self) -> Term<bool> {
        self.raw.field(0)
    }

    /// Whether it is `None`.
    #[must_use]
    pub fn is_none(&self) -> Term<bool> {
        !self.is_some()
    }

    /// The value that it holds; undefined where it is `None`.
    #[must_use]
    pub fn unwrap(&self) -> Term<S> {
        Term::from_raw(self.raw.map(payload::<S>).only_if(self.is_some().raw.expr))
    }

    /// The value that it holds, or else `default`. As in Rust, `default` must be defined in both cases.
    #[must_use]
    pub fn unwrap_or(&self, default: impl IntoTerm<S>) -> Term<S> {
        let default = default.to_term();
        // An unused payload is zero already.
        match default.raw.expr.as_number().is_some_and(Real::is_zero)
            && !shape::is_absent(&self.raw.expr.args()[1])
        {
            true => Term::from_raw(self.raw.zip(&default.raw, |option, _| option.args()[1].clone())),
            false => self.or_eagerly(self.inner(), &default),
        }
    }

    /// Whether it holds a value that passes `test`.
    pub fn is_some_and<'a, T: IntoTerm<bool>>(&'a self, test: impl FnOnce(&'a Term<S>) -> T) -> Term<bool> {
        self.is_some().and(self.applied(test))
    }

    /// Whether it is `None`, or holds a value that passes `test`.
    pub fn is_none_or<'a, T: IntoTerm<bool>>(&'a self, test: impl FnOnce(&'a Term<S>) -> T) -> Term<bool> {
        self.is_none().or(self.applied(test))
    }

    /// `compute` of the value that it holds, or else `default`. An `Int` with a `Real` gives a `Real`.
    pub fn map_or<'a, J, K, D, T>(
        &'a self,
        default: D,
        compute: impl FnOnce(&'a Term<S>) -> T,
    ) -> Term<Mixed<T::Sort, D::Sort>>
    where
        D: Scalar<J> + IntoTerm<Mixed<T::Sort, D::Sort>>,
        T: Scalar<K> + IntoTerm<Mixed<T::Sort, D::Sort>>,
    {
        self.or_eagerly(&self.applied(compute), &default.to_term())
    }

    /// `compute` of the value that it holds, or else `None`.
    pub fn map<'a, K, T: Scalar<K>>(
        &'a self,
        compute: impl FnOnce(&'a Term<S>) -> T,
    ) -> Term<Option<T::Sort>> {
        self.is_some().then(|| compute(self.inner()).scalar())
    }

    /// The option that `compute` makes of the value that it holds, or else `None`.
    pub fn and_then<'a, R: Sort>(
        &'a self,
        compute: impl FnOnce(&'a Term<S>) -> Term<Option<R>>,
    ) -> Term<Option<R>> {
        Term::from_raw(self.is_some().raw.choose(&self.applied::<Option<R>, _>(compute).raw, &constant(None)))
    }

    /// Itself where it holds a value that passes `test`, and else `None`.
    #[must_use]
    pub fn filter<'a, T: IntoTerm<bool>>(&'a self, test: impl FnOnce(&'a Term<S>) -> T) -> Self {
        Term::from_raw(self.is_some_and(test).raw.choose(&self.raw, &constant(None)))
    }

    /// Itself where it holds a value, and else `other`.
    #[must_use]
    pub fn or(&self, other: impl IntoTerm<Option<S>>) -> Self {
        self.or_eagerly(self, &other.to_term())
    }

    /// A closure is not called on a constant `None`, since it might index by the placeholder.
    fn applied<'a, R: Sort, T: IntoTerm<R>>(&'a self, compute: impl FnOnce(&'a Term<S>) -> T) -> Term<R> {
        match self.is_some().raw.expr.as_bool() {
            Some(false) => Term::from_raw(placeholder::<R>()),
            _ => compute(self.inner()).to_term(),
        }
    }

    fn or_eagerly<R: Sort>(&self, then: &Term<R>, default: &Term<R>) -> Term<R> {
        Term::from_raw(self.is_some().raw.choose(&then.raw, &default.raw).only_if(default.raw.defined()))
    }
}
