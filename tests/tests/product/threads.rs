//! The public types can cross threads.

use xpathc::form::Strings;
use xpathc_interpreter::tables::Tables;

fn is_send<T: Send>(_: &T) {}
fn is_shareable<T: Send + Sync>(_: &T) {}
fn can_be_shared<T: Send + Sync>() {}

#[test]
fn queries_are_shared_and_runs_are_sent() {
    xpathc::query_set!(mod set, routes(any = "/a"), queries(all = "//b"));
    let (streams, buffers) = (xpathc::xpath!("//a[b]"), xpathc::xpath!("//a[b = c]"));
    let scalar = xpathc::xpath!("count(//a[. = $v])", vars(v = 1));
    is_shareable(&(&streams, &buffers, &scalar, set::Set::new()));
    is_send(&(streams.stream(), buffers.stream(), buffers.counter()));
    is_send(&(buffers.strings("<a/>"), scalar.stream()));
    can_be_shared::<set::Router>();
    can_be_shared::<(xpathc::Error, xpathc::Options, xpathc::Variable)>();
    can_be_shared::<(xpathc_compiler::Compiled, xpathc_compiler::Located)>();
    can_be_shared::<(xpathc::Query<Tables>, Strings)>();
}
