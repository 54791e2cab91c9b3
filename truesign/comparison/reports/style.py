"""The style sheets of the HTML reports."""

# A notebook shows this among its own styles and themes. So every rule is limited to the class
# ``truesign``, and there is no opaque background.
TABLE_STYLE = """
.truesign .wide { overflow-x: auto; scrollbar-width: thin }
.truesign table { border-collapse: collapse; font-variant-numeric: tabular-nums }
.truesign th, .truesign td { padding: .3em .65em; text-align: left; vertical-align: top }
.truesign th { border-bottom: 2px solid #8896a6; font-weight: 600; white-space: nowrap }
.truesign td { border-bottom: 1px solid #8896a640 }
.truesign .number { text-align: right; white-space: nowrap }
.truesign td.kernel { max-width: 40ch; overflow-wrap: break-word }
.truesign td.decided { min-width: 24ch }
.truesign .good { color: #1d7f4e; font-weight: 600 }
.truesign .bad { color: #c42b43; font-weight: 600 }
.truesign .void { text-decoration: line-through; opacity: .6 }
.truesign .hint { opacity: .75; font-size: .9em }
.truesign .notable { background: #edae4940 }
.truesign dt { font-weight: 600; margin-top: .5em; overflow-wrap: anywhere }
.truesign dd { margin-left: 1.2em; overflow-wrap: anywhere }
"""

PAGE_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2733; background: #fff;
       max-width: 1360px; margin: 2em auto; padding: 0 1.2em }
h1 { font-size: 1.6em; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin: 1.8em 0 .5em }
.wide .kernel { position: sticky; left: 0; background: #fff }
.lead { margin: .2em 0 1.2em; color: #52606f }
.terms { display: grid; grid-template-columns: max-content 1fr }
.truesign .terms dt { margin: 0 }
@media (max-width: 560px) { body { font-size: 14px; padding: 0 .7em } .terms { display: block }
                            .truesign td.kernel { max-width: 42vw } }
"""

PICTURE_STYLE = """
.legend { display: flex; flex-wrap: wrap; gap: .2em 1.6em; list-style: none; padding: 0 }
.legend i { display: inline-block; width: 1.6em; margin-right: .45em; vertical-align: middle }
i.same { border-top: 2px solid #27496d }
i.new { border-top: 3px solid #d1293d }
i.lacking { border-top: 2px dotted #2aa1c0 }
i.flat { height: .9em; background: #edae49 }
.legend i.ring { width: .7em; height: .7em; border: 2px solid #7b2cbf; border-radius: 50% }
.cards { display: grid; gap: 14px;
         grid-template-columns: repeat(auto-fit, minmax(min(100%, 300px), 1fr)) }
.card { display: grid; grid-row: span 4; grid-template-rows: subgrid; gap: 0; max-width: 900px;
        border: 1px solid #d5dce4; border-radius: 8px; padding: .7em .9em; break-inside: avoid }
.card h3 { font-size: 1em; margin: 0; display: flex; justify-content: space-between; gap: 1em }
.card p, .card h3 { overflow-wrap: anywhere }
.card p { margin: .2em 0; font-size: .92em }
.card p.kernel { color: #52606f }
.views { display: flex; flex-wrap: wrap; gap: 0 10px; justify-content: center; align-items: start }
figure { margin: 0; flex: 1 1 260px; max-width: 520px }
figcaption { text-align: center; font-size: .8em; color: #66737f; margin-bottom: .4em }
svg { display: block; width: 100%; background: #fafbfc; border-radius: 4px; --line: 1.2px;
      --dot: 5px }
svg.fine { --line: .4px; --dot: 1.6px }
svg.crowded { --dot: 2px }
svg path, svg circle { fill: none; stroke-width: var(--line); stroke-linecap: round;
                       stroke-linejoin: round; vector-effect: non-scaling-stroke }
svg .skin { fill: #e6edf4 }
svg .mesh { stroke: #c9d3dd }
svg .flat { fill: #edae4966; stroke: #edae49aa; stroke-width: 4px }
svg .skin + .flat { stroke: none }
svg .same { stroke: #27496d }
svg .new { stroke: #d1293d; stroke-width: calc(var(--line) + .5px) }
svg .lacking { stroke: #2aa1c0; stroke-dasharray: 1 3; stroke-width: calc(var(--line) + .3px) }
svg .dots { stroke: #1c2733; stroke-width: var(--dot) }
svg .corners { stroke-width: calc(var(--dot) + 5px); stroke-dasharray: none }
svg .frame { stroke: #1c2733; stroke-width: 1.2px }
svg circle { stroke: #7b2cbf; stroke-width: 2px }
svg text { font-size: 38px; font-weight: 600; fill: #7b2cbf; stroke: #fff; stroke-width: 8px;
           paint-order: stroke }
"""

# A notebook shows studies too, so the same holds here as for TABLE_STYLE.
STUDY_STYLE = """
.truesign .plots { display: flex; flex-wrap: wrap; gap: .8em 1.2em; margin-bottom: 1.4em }
.truesign .plots figure { flex: 1 1; min-width: min(100%, max(300px, 40%)); margin: 0 }
.truesign .plots figcaption { font-weight: 600; font-size: .9em; margin-bottom: .2em }
.truesign .key { display: flex; flex-wrap: wrap; gap: .1em 1.2em; list-style: none; padding: 0;
                 margin: .3em 0 .6em; overflow-wrap: anywhere }
.truesign .key svg { display: inline; width: 14px; height: 14px; margin-right: .3em;
                     vertical-align: -2px }
.truesign .chart { display: flex; align-items: start; font-size: 12px }
.truesign .chart .wide { flex: 1 }
.truesign .chart svg { overflow: visible }
.truesign .chart div > svg { display: block; width: 100% }
.truesign .chart text { fill: currentColor; text-anchor: end; dominant-baseline: central }
.truesign .chart .unknown { text-anchor: middle; font-weight: 700 }
.truesign .axis { flex: none }
.truesign .inputs { display: flex; text-align: center; line-height: 1.2; padding: .3em 0 }
.truesign .inputs span { flex: 1 1 0; padding: 0 2px; overflow-wrap: anywhere }
.truesign .band { fill: #8896a618 }
.truesign .lane { fill: #c42b4318 }
.truesign .rule { stroke: #8896a650 }
.truesign .rule.baseline { stroke: #8896a6 }
.truesign .link { stroke: currentColor; opacity: .35 }
.truesign .spread, .truesign .hollow { stroke: currentColor; stroke-width: 1.4; fill: transparent }
.truesign .cross { stroke: currentColor; stroke-width: 2.2 }
.truesign .solid { fill: currentColor }
.truesign .nothing { opacity: .75; font-size: .9em }
.truesign .matrix { font-size: .9em }
.truesign .matrix th { white-space: normal; vertical-align: bottom; max-width: 18ch;
                       overflow-wrap: break-word }
.truesign .matrix .bad { white-space: normal; font-size: .9em }
.truesign summary { cursor: pointer; margin: .3em 0; overflow-wrap: anywhere }
"""
