//! Draws the page's editor on a canvas.

use crate::page::Page;
use wasm_bindgen::prelude::*;

impl eframe::App for Page {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}

#[wasm_bindgen]
impl Page {
    pub async fn draw_on(&self, canvas: web_sys::HtmlCanvasElement) -> Result<(), JsValue> {
        let page = self.clone();
        let start = move |creation: &eframe::CreationContext| {
            page.attach(&creation.egui_ctx);
            Ok(Box::new(page) as _)
        };
        eframe::WebRunner::new().start(canvas, eframe::WebOptions::default(), Box::new(start)).await
    }
}
