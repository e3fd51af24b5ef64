use crate::{expect, field, load, unit};

/// A schema for `target`, in which that is the default namespace. Its body starts on line 2.
pub fn xsd(target: &str, body: &str) -> String {
    let own = if target.is_empty() {
        String::new()
    } else {
        format!("targetNamespace='{target}' xmlns='{target}' elementFormDefault='qualified'")
    };
    format!(
        "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema' xmlns:b='urn:b' {own}>\n{body}</x:schema>"
    )
}

fn one(target: &str, body: &str) -> xpathc_schema::Schema {
    load(1, &[("s.xsd", &xsd(target, body))]).unwrap()
}

/// An element with a sequence of children, and attributes.
fn element(name: &str, children: &str, attributes: &str) -> String {
    format!(
        "<x:element name='{name}'><x:complexType><x:sequence>{children}</x:sequence>{attributes}</x:complexType></x:element>"
    )
}

fn auctions() -> xpathc_schema::Schema {
    load(
        1,
        &[("s.xsd", include_str!("../../../examples/data/auctions.xsd"))],
    )
    .unwrap()
}

#[test]
fn every_step_is_checked_and_its_mistake_is_named() {
    expect(&auctions(), "
        //item/name | /site/people/person/@id | //item/@xsi:type | //name/text() | //comment()
        //item/nmae => <item> has no child <nmae>; did you mean `name`?
        //nmae => there is no element <nmae>; did you mean `name`?
        /stie => no root element <stie>; did you mean `site`?
        /item => `item` is at /site/items/item
        //person/age => `age` is at /site/people/person/profile/age
        //people//price => <people> has no descendant <price>
        //item/id => `id` is an attribute; write `@id`
        //item/@name => `name` is an element; write `name`
        //item/@income => is at /site/people/person/profile/@income
        //@incmoe => there is no attribute `incmoe`; did you mean `income`?
        //item/a:name => `name` is in no namespace
        //item/zzzzzz => here it can be `name`, `price` or `payment`
        //name/* => <name> has no child element
        //watch/text() => <watch> has no text
        //item[prise > 1] => no child <prise>
        count(//item[not(a or b)]) => no child <a>
        concat('', string(//item[1]/(name | cost))) => no child <cost>
        (//item | //person)[2]/profile/..
        (//item | //person)/cost => <item> and <person> have no child <cost>
        //age/ancestor::person/following-sibling::person/preceding::name/parent::item/self::item
        //age/ancestor::item => <age> has no ancestor <item>
        //age/parent::person => <age> has no parent <person>
        //age/ancestor-or-self::age/descendant-or-self::age
        //name/following-sibling::age => <name> has no sibling <age>
        //name/following::agee => no following element <agee>
        /site/following::item => no following element <item>
        /site/following-sibling::site => no sibling <site>
        //@id/following::name | //item/@id/../name | //item/namespace::xml/../name | //name/text()/../../price
        //item/@id/../profile => <item> has no child <profile>
        //item/self::person => <item> is never <person>
        /site/(child::*)+/age | //age/(parent::*)*/@region
        /site/(child::itmes)+ => no child <itmes>
        id('i1')/name
        id('i1')/nmae => no element <nmae>
        //item intersect //itme => no element <itme>
    ");
}

#[test]
fn graph_queries_are_checked_too() {
    let check = |text: &str| {
        let mut unit = unit(text);
        unit.settings.language = xpathc_compiler::Language::Lgq;
        auctions().check(&unit).is_ok()
    };
    assert!(check(
        "Q(n) :- root(r), child+(r, i), item(i), child(i, n), name(n)."
    ));
    assert!(!check(
        "Q(n) :- root(r), child+(r, i), item(i), child(i, n), age(n)."
    ));
    assert!(check(
        "Q(n) :- root(r), child+(r, i), item(i), child(i, n), (name(n) ; price(n))."
    ));
    assert!(!check(
        "Q(n) :- root(r), child+(r, i), item(i), child(i, n), (name(n) ; prise(n))."
    ));
}

#[test]
fn values_are_held_to_enumerations() {
    expect(
        &auctions(),
        "
        //item[payment = 'Cash' or ' Card ' = payment or payment != '' or name = 'any']
        //item[payment = 'Csah'] => `payment` cannot be 'Csah'; did you mean `Cash`?
        //payment['Cheque' != .] => it is 'Cash' or 'Card'
        //item[normalize-space(payment) = 'cash'] => did you mean `Cash`?
        //item[payment/text() = 'Cheque'] => cannot be
        //item[payment = 3] => cannot be 3
        //item[string(payment) = '' or * = 'Cheque' or contains(payment, 'as')]
    ",
    );
    let listed = |base: &str, value: &str| {
        format!(
            "<x:simpleType><x:restriction base='{base}'><x:enumeration value='{value}'/></x:restriction></x:simpleType>"
        )
    };
    let attribute =
        |name: &str, ty: String| format!("<x:attribute name='{name}'>{ty}</x:attribute>");
    let attributes = [
        attribute("n", listed("x:int", "1")),
        attribute("hex", listed("x:hexBinary", "ff")),
        attribute(
            "closed",
            format!(
                "<x:simpleType><x:union memberTypes='x:boolean'>{}</x:union></x:simpleType>",
                listed("x:string", "u")
            ),
        ),
        attribute(
            "open",
            format!(
                "<x:simpleType><x:union memberTypes='x:int'>{}</x:union></x:simpleType>",
                listed("x:string", "u")
            ),
        ),
        attribute(
            "list",
            format!(
                "<x:simpleType><x:list>{}</x:list></x:simpleType>",
                listed("x:string", "u")
            ),
        ),
    ];
    let nillable = format!(
        "<x:element name='e' nillable='true'>{}</x:element>",
        listed("x:string", "u")
    );
    expect(&one("", &element("r", &nillable, &attributes.concat())), "
        /r[@n = '+01' or @n = 1.0 or @hex = 'FF' or @closed = 'u' or @closed = 0 or @open = '7' or @list = 'u u' or e = '']
        /r[@n = 2] => cannot be 2
        /r[@closed = 'True'] => did you mean `true`?
        /r[e = 'v'] => cannot be 'v'
    ");
}

#[test]
fn types_groups_and_substitutions() {
    let schema = one("urn:a", &(element("r", "
        <x:element name='base' type='Base'/><x:element name='narrow' type='Narrow'/><x:element ref='head'/>
        <x:group ref='G'/><x:element name='bare' form='unqualified' type='x:int'/><x:element name='word' type='x:string'/>
        <x:element name='never' type='x:int' minOccurs='0' maxOccurs='0'/>", "<x:attributeGroup ref='A'/>") + "
        <x:complexType name='Base'><x:sequence><x:element name='kept' type='x:int'/><x:element name='cut' type='x:int' minOccurs='0'/></x:sequence>
            <x:attribute name='stays'/><x:attribute name='goes'/></x:complexType>
        <x:complexType name='Wide'><x:complexContent><x:extension base='Base'>
            <x:sequence><x:element name='added' type='x:int'/></x:sequence></x:extension></x:complexContent></x:complexType>
        <x:complexType name='Narrow'><x:complexContent><x:restriction base='Base'>
            <x:sequence><x:element name='kept' type='x:int'/></x:sequence><x:attribute name='goes' use='prohibited'/></x:restriction></x:complexContent></x:complexType>
        <x:complexType name='Tagged'><x:simpleContent><x:extension base='x:token'><x:attribute name='tag'/></x:extension></x:simpleContent></x:complexType>
        <x:element name='head' type='Base' abstract='true'/><x:element name='member' substitutionGroup='head'/>
        <x:element name='deeper' type='Wide' substitutionGroup='member'/>
        <x:group name='G'><x:choice><x:element name='grouped' type='x:int'/></x:choice></x:group>
        <x:attributeGroup name='A'><x:attribute name='plain'/><x:attribute name='own' form='qualified'/></x:attributeGroup>"));
    expect(
        &schema,
        "
        /a:r/a:base[a:kept and a:cut and a:added and @goes] | /a:r/a:narrow[a:kept]/@stays
        /a:r/a:narrow/a:cut => no child <a:cut>
        /a:r/a:narrow/@goes => no attribute `goes`
        /a:r/a:member/a:kept | /a:r/a:deeper/a:added | /a:member
        /a:r/a:head => no child <a:head>
        /a:r/a:never => no child <a:never>
        /a:r/a:word/@tag | /a:r/a:grouped | /a:r/bare | /a:r/@plain | /a:r/@a:own | /*:r/a:*
        /a:r/bare/@tag => no attribute `tag`
        /a:r/a:bare => `bare` is in no namespace
        /a:r/@own => `own` is in the namespace urn:a; write `a:own`
        /r => `r` is in the namespace urn:a
        //b:kept => `kept` is in the namespace urn:a
        /a:r/b:* => is in
    ",
    );
}

#[test]
fn wildcards_allow_what_is_valid_and_excuse_no_misspelt_search() {
    let children = element(
        "other",
        "<x:any namespace='##other' processContents='lax'/>",
        "<x:anyAttribute namespace='##other'/>",
    ) + &element(
        "listed",
        "<x:any namespace='urn:b ##targetNamespace'/>",
        "<x:anyAttribute/>",
    ) + "<x:element name='untyped'/><x:element name='n' type='x:int'/>";
    let schema = one("urn:a", &element("r", &children, ""));
    expect(&schema, "
        //a:other/b:x/y/@z | //a:other/@c:x | //a:other/b:x/a:r/a:n | //a:listed/b:x | //a:listed/a:r | //a:listed/@x | //a:untyped/x/@y
        //a:other/x => no child <x>
        //a:other/a:r => no child <a:r>
        //a:other/@x => no attribute `x`
        //a:listed/c:x => no child <c:x>
        //a:untyped/a:x/a:y | //a:other/b:x/a:y | //a:unheard-of
        //a:listed/a:x => no child <a:x>
        //a:r/a:untypd => did you mean `untyped`?
        //a:n/ancestor::a:lsted => did you mean `listed`?
        //a:lsted => did you mean `listed`?
        //a:n/@x => no attribute `x`
    ");
    let warnings = schema.check(&unit("//listed")).unwrap();
    assert!(
        warnings[0]
            .to_string()
            .contains("`listed` is in the namespace urn:a")
    );
    assert!(
        schema
            .check(&unit("//b:listed | //unrelated"))
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_search_finds_undeclared_names_only_where_the_schema_expects_them() {
    let any = |namespace: &str| {
        let wildcard = format!("<x:any namespace='{namespace}' processContents='skip'/>");
        one("urn:a", &element("sources", &wildcard, ""))
    };
    expect(&any("##any"), "//a:source | //a:unheard-of/a:sources/@k");
    let warnings = any("##any").check(&unit("//a:source")).unwrap();
    assert!(warnings[0].to_string().contains("did you mean `sources`?"));
    expect(
        &any("##other"),
        "/*/b:x/a:unheard-of \n //a:unheard-of => there is no element",
    );
}

#[test]
fn includes_and_imports_are_found_or_matched_by_namespace() {
    let main = xsd(
        "urn:a",
        &format!(
            "<x:include schemaLocation='sub%20folder/part.xsd'/><x:import namespace='urn:b' schemaLocation='https://b.example/b.xsd'/>{}",
            element(
                "r",
                "<x:element ref='part'/><x:element ref='b:e'/><x:element name='typed' type='b:T'/>",
                ""
            )
        ),
    );
    let part = xsd(
        "",
        "<x:include schemaLocation='../types.xsd'/><x:element name='part' type='T'/>",
    );
    let types = xsd(
        "",
        "<x:complexType name='T'><x:attribute name='t'/></x:complexType>",
    );
    let other = xsd(
        "urn:b",
        "<x:import namespace='urn:a' schemaLocation='main.xsd'/><x:element name='e' type='b:T'/>
        <x:complexType name='T'><x:attribute name='known'/></x:complexType>",
    );
    let files = [
        ("main.xsd", &*main),
        ("local-copy.xsd", &other),
        ("sub folder/part.xsd", &part),
        ("types.xsd", &types),
    ];
    let whole = load(2, &files).unwrap();
    assert_eq!((whole.files().len(), whole.warnings().len()), (4, 0));
    expect(
        &whole,
        "/a:r/a:part/@t | /a:r/b:e/@known \n /a:r/b:e/@any => no attribute \n /a:r/b:f => no child",
    );
    let partial = load(1, &files).unwrap();
    assert!(
        partial.warnings()[0].contains("main.xsd: line 2: the namespace `urn:b` allows anything")
    );
    expect(
        &partial,
        "/a:r/b:e/@any | /a:r/b:f/b:g | /a:r/a:typed/b:x \n /a:r/a:prat => did you mean `part`?",
    );

    let redefine = xsd("", "<x:redefine schemaLocation='types.xsd'><x:complexType name='T'><x:complexContent><x:extension base='T'>
        <x:attribute name='more'/></x:extension></x:complexContent></x:complexType></x:redefine><x:element name='r' type='T'/>");
    expect(
        &load(1, &[("r.xsd", &redefine), ("types.xsd", &types)]).unwrap(),
        "/r[@t]/@more \n /r/@less => no attribute",
    );
}

#[test]
fn fields_that_may_be_absent_or_repeat() {
    let schema = auctions();
    let (one_node, absent, many, both) =
        ((false, false), (true, false), (false, true), (true, true));
    for (record, query, expected) in [
        ("//item", "name", one_node),
        ("//item", "@id", one_node),
        ("//item", "name/text()", one_node),
        ("//item", ".//name", one_node),
        ("//item", "/site/@region", one_node),
        ("//item", "ancestor::site/@region", one_node),
        ("//item", "count(payment)", one_node),
        ("//item", "payment", absent),
        ("//item", "name[. = 'x']", absent),
        ("//item[payment = 'Cash']", "payment", one_node),
        ("//item[not(payment)]", "payment", absent),
        ("//item", "name | price", many),
        ("//item", "../item", many),
        ("//item", "//person", many),
        ("//items", "item/name", many),
        ("//items", "item[1]/name", one_node),
        ("//items", "(item/name)[last()]", one_node),
        ("//items", "item[2]/name", absent),
        ("//person", "profile/age", absent),
        ("//person", ".//watch/@item", both),
        (".", "price", one_node),
        (".", "age", absent),
    ] {
        assert_eq!(field(&schema, record, query), expected, "{record} {query}");
    }
    let [p, q] = ["p", "q"].map(|name| format!("<x:element name='{name}' type='x:int'/>"));
    let choice = one(
        "",
        &element(
            "r",
            &format!("<x:choice>{p}<x:sequence>{q}{p}</x:sequence></x:choice>"),
            "",
        ),
    );
    assert_eq!(
        [field(&choice, "/r", "p"), field(&choice, "/r", "q")],
        [one_node, absent]
    );
}

#[test]
fn a_malformed_schema_gets_its_file_line_and_cause() {
    let doubling = String::from_iter((1..60).map(|level| {
        format!("<x:group name='g{level}'><x:sequence><x:group ref='g{0}'/><x:group ref='g{0}'/></x:sequence></x:group>", level - 1)
    }));
    let bottom = "<x:group name='g0'><x:sequence><x:element name='e'/></x:sequence></x:group>";
    expect(
        &one(
            "",
            &format!(
                "{doubling}{bottom}{}",
                element("r", "<x:group ref='g59'/>", "")
            ),
        ),
        "/r/e",
    );
    for (body, expected) in [
        ("<x:element name='r'>\n</x:elem>", "s.xsd: line 3: "),
        (
            "\n<x:elemnt name='r'/>",
            "s.xsd: line 3: <x:elemnt> is not an element of XML Schema",
        ),
        (
            "<x:element name='r' type='x:strng'/>",
            "line 2: there is no type `strng` in the namespace http://www.w3.org/2001/XMLSchema; did you mean `string`?",
        ),
        (
            "<x:element name='r' type='q:T'/>",
            "line 2: the prefix of `q:T` is not declared",
        ),
        (
            "<x:element type='x:int'/>",
            "line 2: a global <element> needs a `name`",
        ),
        (
            &element("r", "\n<x:element ref='e'/>", ""),
            "line 3: there is no element `e`",
        ),
        (
            &element("r", "<x:any maxOccurs='many'/>", ""),
            "line 2: `maxOccurs` has to be a count",
        ),
        (
            "<x:group name='g'><x:choice><x:group ref='g'/></x:choice></x:group>",
            "line 2: the definition of `g` is circular",
        ),
        (
            "<x:simpleType name='t'><x:restriction base='t'/></x:simpleType>",
            "the definition of `t` is circular",
        ),
        (
            "<x:element name='e' substitutionGroup='e'/>",
            "the definition of `e` is circular",
        ),
        (
            "<x:include schemaLocation='gone.xsd'/>",
            "line 2: there is no file gone.xsd",
        ),
        (
            "<x:import namespace='urn:b' schemaLocation='plain.xsd'/>",
            "not its target namespace",
        ),
        (
            &"<x:sequence>".repeat(100_000),
            "elements nest more than 200 deep",
        ),
        ("", "s.xsd: this declares no element"),
    ] {
        let files = [("s.xsd", &*xsd("", body)), ("plain.xsd", &xsd("", ""))];
        let error = load(1, &files).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
