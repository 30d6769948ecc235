"""WCAG 2's contrast of all the text that a page shows, in charts too."""

from playwright.sync_api import expect

from tests.browser.driver import settle

# Tables are drawn on a canvas in the theme's text colour, and disabled controls are exempt.
_FAINT_TEXT = """() => {
    const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
    const rgba = colour => {
        pen.clearRect(0, 0, 1, 1); pen.fillStyle = colour; pen.fillRect(0, 0, 1, 1);
        const [r, g, b, a] = pen.getImageData(0, 0, 1, 1).data;
        return [r, g, b, a / 255];
    };
    const over = (top, below, alpha) => below.map((part, i) => alpha * top[i] + (1 - alpha) * part);
    const luminance = colour => colour
        .map(part => (part /= 255) <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)
        .reduce((sum, part, i) => sum + part * [0.2126, 0.7152, 0.0722][i], 0);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
    const faint = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const words = texts.currentNode.textContent.trim(), holder = texts.currentNode.parentElement;
        const shown = holder.checkVisibility({opacityProperty: true, visibilityProperty: true});
        const exempt = 'canvas, :disabled, [aria-disabled="true"], [data-testid="stIconMaterial"]';
        if (!words || !shown || holder.closest(exempt)) continue;
        const outwards = [], backgrounds = [];
        let place = holder.getBoundingClientRect();
        for (let box = holder; box; box = box.parentElement) {
            const style = getComputedStyle(box), area = box.getBoundingClientRect();
            outwards.push(style);
            // What a box scrolls is seen inside it. Other text can lie outside an element that
            // holds it, as a slider's value lies above its thumb.
            if (style.overflow !== "visible") place = area;
            if (overlap(place, area)) backgrounds.push(rgba(style.backgroundColor));
        }
        const behind = backgrounds
            .reduceRight((below, top) => over(top, below, top[3]), [255, 255, 255]);
        const [style] = outwards, drawn = holder instanceof SVGElement;
        const ink = rgba(drawn ? style.fill : style.color);
        const alpha = outwards.reduce((all, one) => all * one.opacity, drawn ? style.fillOpacity : 1);
        const [a, b] = [over(ink, behind, ink[3] * alpha), behind].map(luminance);
        const ratio = (Math.max(a, b) + 0.05) / (Math.min(a, b) + 0.05);
        const large = parseFloat(style.fontSize) >= (style.fontWeight >= 700 ? 18.66 : 24);
        if (ratio < (large ? 3 : 4.5)) faint.push(`${ratio.toFixed(1)}: ${words.slice(0, 40)}`);
    }
    return faint;
}"""


def faint_text(page):
    """Each text under level AA, with its ratio. Text on a chart's bar is held against the page."""
    page.evaluate("document.getAnimations().forEach(animation => animation.finish())")
    return page.evaluate(_FAINT_TEXT)


def switch_theme(page):
    """From light to dark or back, as the visitor's system would."""
    app = page.get_by_test_id("stApp")
    is_dark = page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches")
    page.emulate_media(color_scheme="light" if is_dark else "dark")
    expect(app).to_have_css("color-scheme", "light" if is_dark else "dark")
    settle(page)
