"""The report's style sheet."""

STYLE = """
* { box-sizing: border-box; }
body { margin: 0; background: #f4f5f7; color: #1e252e; overflow-wrap: anywhere;
  font: 16px/1.5 system-ui, "Segoe UI", Roboto, sans-serif; }
main { max-width: 1080px; margin: 0 auto; padding: 36px 20px; }
h1 { margin: 0; font-size: 2rem; line-height: 1.25; }
h2 { margin: 0 0 4px; font-size: 1.25rem; }
h3 { margin: 20px 0 8px; padding-top: 16px; border-top: 1px solid #e4e7eb; font-size: 1rem; }
small { margin-left: 8px; font-size: .9rem; font-weight: 400; }
p { margin: 0 0 12px; }
small, footer, summary, dt, .lead, .under, .facts th { color: #566170; }
.lead { max-width: 52em; font-size: .95rem; }
.under { margin: 4px 0 0; font-size: .8rem; text-align: center; }
section { margin: 20px 0; padding: 24px 28px; border: 1px solid #e4e7eb; border-radius: 12px;
  background: #fff; }
section > :last-child { margin-bottom: 0; }
footer { font-size: .85rem; text-align: center; }
.verdict { border-top: 5px solid var(--tone); }
.verdict h2 { color: var(--tone); font-size: 1.6rem; }
.good { --tone: #20704f; } .weak { --tone: #946200; } .bad { --tone: #b3332a; }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(180px, 1fr)); gap: 12px; margin: 18px 0; }
dl div { display: flex; flex-direction: column; padding: 14px 16px; border-radius: 8px; background: #f4f5f7; }
dd { order: -1; margin: 0; font-size: 2.1rem; font-weight: 600; line-height: 1.2; }
dt { font-size: .9rem; line-height: 1.35; }
.grid { display: grid; gap: 12px 24px; margin: 12px 0; }
.grid > * { min-width: 0; }
.two, .pair { grid-template-columns: 1fr 1fr; }
.two > figure:only-child { grid-column: 1 / -1; justify-self: center; width: min(100%, 540px); }
.three { grid-template-columns: 1fr 1fr 1fr; }
.four { grid-template-columns: 2fr 2fr 3.3fr 3.3fr; }
figure { margin: 0; break-inside: avoid; }
figcaption { margin-bottom: 6px; font-size: .9rem; font-weight: 600; text-align: center; }
.curves figcaption::first-letter { text-transform: uppercase; }
img, svg { display: block; width: 100%; margin: 0 auto; }
svg { max-width: 180px; }
.two > figure > svg { max-width: 360px; }
svg image { clip-path: circle(50%); }
svg text { fill: #1e252e; text-anchor: middle; dominant-baseline: central; }
.legend { display: flex; flex-wrap: wrap; gap: 4px 20px; margin: 0; padding: 0; list-style: none;
  font-size: .9rem; }
.legend i { display: inline-block; width: 20px; height: 3px; margin-right: 6px; vertical-align: middle; }
.bars { display: grid; grid-template-columns: fit-content(40%) 1fr auto; gap: 2px 8px; align-items: center;
  font-size: .8rem; }
.two > figure > .bars { row-gap: 8px; margin-top: 16px; font-size: .9rem; }
.bars span { overflow: hidden; text-align: right; text-overflow: ellipsis; white-space: nowrap; }
.bars div { border-radius: 2px; background: #f4f5f7; }
.bars i { display: block; height: 11px; border-radius: 2px; }
table { margin-top: 8px; border-collapse: collapse; font-size: .95rem; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 28px 5px 0; border-bottom: 1px solid #e4e7eb; text-align: left; vertical-align: top; }
tr:last-child > * { border: 0; }
.facts { width: 100%; }
.facts th { width: 28%; font-weight: 400; }
summary { font-size: .9rem; cursor: pointer; }
@media screen and (max-width: 760px) {
  section { padding: 18px 16px; }
  .two { grid-template-columns: 1fr; }
  .three, .four { grid-template-columns: 1fr 1fr; gap: 12px; }
}
@media print {
  body { background: none; print-color-adjust: exact; }
  section { break-inside: avoid; }
}
"""
