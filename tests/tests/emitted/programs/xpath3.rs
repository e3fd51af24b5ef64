// The methods that a machine in XPath 3.1 has besides, for `queries.rs`.

macro_rules! also {
    (declared) => {
        fn flags(&self) -> [bool; 2];
        fn fault(&self, site: usize, view: View<'_, Boxed>, node: Option<&Node<'_>>) -> xpath3::Fault;
        fn feeds(&self, add: &mut dyn FnMut(xpath3::Feed<'_>));
        fn items<'t>(&'t self, goal: usize, node: &Node<'t>, totals: &'t Totals) -> xpath3::Outcome<xpath3::Sequence<'t>>;
    };
    (unerased) => {
        fn flags(&self) -> [bool; 2] { [self.0.counts_lines(), self.0.defers_faults()] }
        also!(passing of_view);
    };
    (constants) => {
        const IS_XPATH3: bool = true;
        fn counts_lines(&self) -> bool { self.0.flags()[0] }
        fn defers_faults(&self) -> bool { self.0.flags()[1] }
        also!(passing std::convert::identity);
    };
    (passing $view:path) => {
        fn fault(&self, site: usize, view: View<'_, Boxed>, node: Option<&Node<'_>>) -> xpath3::Fault { self.0.fault(site, $view(view), node) }
        fn feeds(&self, add: &mut dyn FnMut(xpath3::Feed<'_>)) { self.0.feeds(add) }
        fn items<'t>(&'t self, goal: usize, node: &Node<'t>, totals: &'t Totals) -> xpath3::Outcome<xpath3::Sequence<'t>> { self.0.items(goal, node, totals) }
    };
}
