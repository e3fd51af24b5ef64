use xpathc::xpath;

xpath!(struct Broken = "//item[");

fn main() {
    xpath!("//item/anscestor::site");
    xpath!("//item[contain(., 'x')]");
    xpath!("//item[count()]");
    xpath!("//p:item");
    xpath!("//item[@id = $id]");
    xpath!("//item[@id = “7”]");
    xpath!("//item[payment]/name", memory(depth));
    xpath!("//order[billing/zip = shipping/zip]", memory(pending));
    xpath!("//item", memory(small));
    xpath!("//item", namespaces(p = "urn:p"));
    let _ = Broken::new().count("<a/>");
}
