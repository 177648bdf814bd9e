//! Writes nested elements into memory. `quick-xml` escapes their text and their attributes.

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};
use std::fmt::Display;

type Attributes<'a> = &'a [(&'a str, &'a str)];

pub struct Xml(Writer<Vec<u8>>);

impl Xml {
    /// Each element gets a line of its own. MuseScore 2 hangs if a tag follows a slide without white space.
    pub fn document(content: impl FnOnce(&mut Self)) -> String {
        let mut xml = Self(Writer::new_with_indent(Vec::new(), b' ', 0));
        xml.write(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)));
        content(&mut xml);
        String::from_utf8(xml.0.into_inner()).expect("only text was written") + "\n"
    }

    pub fn parent(&mut self, name: &str, attributes: Attributes, content: impl FnOnce(&mut Self)) {
        let start = BytesStart::new(name).with_attributes(attributes.iter().copied());
        self.write(Event::Start(start.borrow()));
        content(self);
        self.write(Event::End(start.to_end()));
    }

    pub fn empty(&mut self, name: &str, attributes: Attributes) {
        self.write(Event::Empty(BytesStart::new(name).with_attributes(attributes.iter().copied())));
    }

    pub fn text(&mut self, name: &str, text: impl Display) {
        self.text_with(name, &[], text);
    }

    pub fn text_with(&mut self, name: &str, attributes: Attributes, text: impl Display) {
        self.parent(name, attributes, |xml| xml.write(Event::Text(BytesText::new(&text.to_string()))));
    }

    fn write(&mut self, event: Event) {
        self.0.write_event(event).expect("writing to memory cannot fail");
    }
}
