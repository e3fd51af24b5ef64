// Runs generated machines. Each request is a line `machine format length`, and then a document.
// The machines go behind one type, so that the runtime is compiled once rather than for each.

use std::any::Any;
use std::io::{BufRead, Read, Write};
use std::rc::Rc;

use xpathc::__v1::*;

type Boxed = Box<dyn Any>;

#[derive(Clone)]
struct Key(Rc<dyn Any>, fn(&dyn Any, &dyn Any) -> bool);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.1(&*self.0, &*other.0)
    }
}

struct AnyGoals<'a>(&'a mut dyn Goals);

impl Goals for AnyGoals<'_> {
    fn select(&mut self, goal: usize) { self.0.select(goal) }
    fn wait(&mut self, goal: usize) { self.0.wait(goal) }
}

fn key<K: PartialEq + 'static>(key: K) -> Key {
    Key(Rc::new(key), |one, other| one.downcast_ref::<K>() == other.downcast_ref())
}

fn of<T: 'static>(frame: &Boxed) -> &T { frame.downcast_ref().unwrap() }
fn of_mut<T: 'static>(frame: &mut Boxed) -> &mut T { frame.downcast_mut().unwrap() }
fn of_key<T: 'static>(key: &Key) -> &T { key.0.downcast_ref().unwrap() }
fn of_view<T: 'static>(view: View<'_, Boxed>) -> View<'_, T> { View { kind: view.kind, parent: of(view.parent), frame: of(view.frame) } }

macro_rules! forward {
    ($($name:ident($($parameter:ident: $ty:ty),*) $(with $goals:ident)? -> $result:ty = |$machine:ident| $body:expr;)*) => {
        trait AnyMachine { $(fn $name(&self, $($parameter: $ty,)* $($goals: &mut AnyGoals<'_>)?) -> $result;)* also!(declared); }

        impl<M: Machine<Frame: 'static, Key: 'static>> AnyMachine for (M,) {
            $(fn $name(&self, $($parameter: $ty,)* $($goals: &mut AnyGoals<'_>)?) -> $result { let $machine = &self.0; $body })*
            also!(unerased);
        }

        impl Machine for Erased {
            type Frame = Boxed;
            type Key = Key;
            const USES_TREE: bool = true;
            also!(constants);
            $(fn $name(&self, $($parameter: $ty,)* $($goals: &mut impl Goals)?) -> $result { self.0.$name($($parameter,)* $(&mut AnyGoals($goals))?) })*
        }
    };
}

#[derive(Clone)]
struct Erased(Rc<dyn AnyMachine>);

forward! {
    uses_tree() -> bool = |m| m.uses_tree();
    roles() -> &[Role] = |m| m.roles();
    landmarks() -> Option<&Landmarks> = |m| m.landmarks();
    heeds_attribute(local: &[u8]) -> bool = |m| m.heeds_attribute(local);
    frame() -> Boxed = |m| Box::new(m.frame());
    first_key() -> Key = |m| key(m.first_key());
    holds(parent: &Boxed, frame: &mut Boxed, node: &Node<'_>) -> bool = |m| m.holds(of(parent), of_mut(frame), node);
    open(parent: &Boxed, frame: &mut Boxed, node: &Node<'_>) with goals -> Signals = |m| m.open(of(parent), of_mut(frame), node, goals);
    text(frame: &mut Boxed, piece: &[u8]) -> () = |m| m.text(of_mut(frame), piece);
    learn(kind: Kind, parent: &mut Boxed, frame: &mut Boxed) with goals -> (bool, bool) = |m| m.learn(kind, of_mut(parent), of_mut(frame), goals);
    close(kind: Kind, parent: &mut Boxed, frame: &Boxed) with goals -> bool = |m| m.close(kind, of_mut(parent), of(frame), goals);
    steps() -> bool = |m| m.steps();
    step(goal: usize, old: &Key, view: View<'_, Boxed>) -> Key = |m| key(m.step(goal, of_key(old), of_view(view)));
    lift(goal: usize, old: &Key, view: View<'_, Boxed>) -> Key = |m| key(m.lift(goal, of_key(old), of_view(view)));
    verdict(goal: usize, old: &Key, view: View<'_, Boxed>) -> Option<bool> = |m| m.verdict(goal, of_key(old), of_view(view));
    weight(goal: usize, frame: &Boxed) -> f64 = |m| m.weight(goal, of(frame));
    scalars() -> &[usize] = |m| m.scalars();
    value(query: usize, totals: &Totals) -> Value = |m| m.value(query, totals);
    project(projection: &mut Projection) -> () = |m| m.project(projection);
}

fn serve(machines: &[Rc<dyn AnyMachine>]) {
    let (mut input, mut out) = (std::io::stdin().lock(), std::io::stdout().lock());
    let backends: Vec<_> = xpathc::Backend::available().collect();
    for request in 0.. {
        let mut line = String::new();
        input.read_line(&mut line).unwrap();
        let [machine, format, length] = line.split_whitespace().collect::<Vec<_>>()[..] else { return };
        let mut document = vec![0; length.parse().unwrap()];
        input.read_exact(&mut document).unwrap();
        let (front, back) = document.split_at(request * 7 % document.len());
        let options = xpathc::Options::default().backend(backends[request % backends.len()]);
        let printer = Printer { machine: Erased(machines[machine.parse::<usize>().unwrap()].clone()), options, format: format.parse().unwrap() };
        match printer.print::<NoPayload>(&mut front.chain(back), &mut out) {
            Ok(tally) => printer.conclude(&tally, &mut out).unwrap(),
            Err(Failure::Input(error)) => writeln!(out, "{:?}", error.to_string()).unwrap(),
            Err(other) => panic!("{other:?}"),
        }
        out.write_all(b"\0").unwrap();
    }
}
