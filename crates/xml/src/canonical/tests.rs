use bergshamra_xml::NodeSet;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use proptest::test_runner::RngSeed;

use crate::{Document, Error};

/// An element that declares, redeclares and takes back namespaces, with content of every kind.
fn element() -> impl Strategy<Value = String> {
    let declaration = |name: &'static str, uris: &'static [&'static str]| {
        let written = select(uris).prop_map(move |uri| format!(" {name}='{uri}'"));
        prop_oneof![2 => Just(String::new()), 1 => written]
    };
    let value = || "([a-zé€𝄞 \t\r\n>\"]|&lt;|&amp;|&#9;|&#10;|&#13;|\r\n){0,5}";
    let attributes =
        subsequence(vec!["b", "a", "é", "p:a", "p:z", "q:b", "xml:lang"], 0..4).prop_shuffle();
    let tag = (
        select(&["a", "b", "p:a", "q:b", "xml:c"][..]),
        declaration("xmlns:q", &["urn:1", "urn:2"]),
        declaration("xmlns", &["", "urn:1", "urn:3"]),
        declaration("xmlns:p", &["urn:1", "urn:2", "urn:a&amp;b"]),
        declaration("xmlns:unused", &["urn:1", "urn:4"]),
        (attributes, value()),
    )
        .prop_map(|(name, q, default, p, unused, (attributes, value))| {
            let attributes = attributes.iter().map(|name| format!(" {name}='{value}'"));
            (name, format!("{q}{default}{}{p}{unused}", String::from_iter(attributes)))
        })
        .boxed();
    let markup = ["<!-- c\r\n& -->", "<?p?>", "<?p  a\r<b ?>", "<![CDATA[<&\r>]]>", "<![CDATA[]]>"];
    let leaf = prop_oneof![value(), select(markup.to_vec()).prop_map(String::from)];
    leaf.prop_recursive(5, 40, 4, move |inner| {
        (tag.clone(), prop::collection::vec(inner, 0..4)).prop_map(|((name, rest), content)| {
            format!("<{name}{rest}>{}</{name}>", content.concat())
        })
    })
    .prop_map(|content| format!("<r xmlns:p='urn:2' xmlns:q='urn:1' xml:lang='en'>{content}</r>"))
}

/// What the bergshamra library makes of the same elements, which are counted in document order.
fn theirs(
    text: &str,
    apex: usize,
    without: Option<usize>,
    list: &[&str],
    comments: bool,
) -> Vec<u8> {
    // Its parser leaves the line ends in some places as they are.
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let tree = uppsala::parse(&text).unwrap();
    let mut elements = tree.descendants(tree.root());
    elements.retain(|&id| tree.element(id).is_some());
    let mut nodes = NodeSet::tree_with_comments(elements[apex], &tree);
    if let Some(without) = without.map(|index| elements[index]) {
        nodes.remove_id(without);
        tree.descendants(without).into_iter().for_each(|id| nodes.remove_id(id));
    }
    bergshamra_c14n::exclusive::canonicalize(&tree, comments, Some(&nodes), list).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn another_implementation_writes_the_same(
        text in element(),
        apex: Index,
        without: Option<Index>,
        list in subsequence(vec!["#default", "p", "q", "unused", "absent", "xml"], 0..3),
        comments: bool,
    ) {
        let document = Document::parse(&text)?;
        let elements = Vec::from_iter(document.root().descendants());
        let apex = apex.index(elements.len());
        let without = without.map(|index| index.index(elements.len())).filter(|&index| index > apex);
        let ours = elements[apex].canonical(without.map(|index| elements[index]), &list, comments)?;
        let theirs = theirs(&text, apex, without, &list, comments);
        prop_assert_eq!(str::from_utf8(&ours)?, str::from_utf8(&theirs)?);
    }

    #[test]
    fn a_lifted_element_keeps_its_canonical_form(text in element(), apex: Index) {
        let document = Document::parse(&text)?;
        let elements = Vec::from_iter(document.root().descendants());
        let (apex, list) = (*apex.get(&elements), ["#default", "p", "unused"]);
        prop_assert_eq!(
            apex.lift().parse()?.root().canonical(None, &list, true)?,
            apex.canonical(None, &list, true)?
        );
    }
}

#[test]
fn the_output_stops_at_twice_the_source_and_256_kib() {
    // Each `>` is written as four bytes.
    let length = |count| {
        let document = Document::parse(format!("<a>{}x</a>", ">".repeat(count))).unwrap();
        document.root().canonical(None, &[], false).map(|bytes| bytes.len())
    };
    let most = (128 << 10) + 4;
    assert_eq!(length(most), Ok(2 * (most + 8) + (256 << 10)));
    assert_eq!(length(most + 1), Err(Error::GrowsTooLarge));
}
