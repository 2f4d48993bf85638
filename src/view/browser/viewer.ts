import type ElkConstructor from 'elkjs/lib/elk-api.js';
import type { Block, Diagram } from '../drawing/diagram.ts';
import {
  fold,
  isTooLarge,
  stateShares,
  type Folded,
  type FoldedDiagram,
  type Unfolded,
} from '../drawing/fold.ts';
import { layOut } from '../drawing/layout.ts';
import { drawSvg } from '../drawing/svg.ts';
import { render, tag, type Content } from '../page/markup.ts';
import { Camera } from './camera.ts';
import { blockDetails, boxDetails } from './details.ts';

/** Defined by the script before this one, in a page that has something to unfold. */
declare const ELK: typeof ElkConstructor;

const COPIES_A_CLICK = 2;
const ZOOM_STEP = 1.3;

/** After a run, the node that a deadlock's story starts with, or else the busiest. */
function mostTelling({ blocks }: FoldedDiagram): Folded<Block> | undefined {
  const busyShare = (block: Folded<Block>): number => stateShares(block)?.[0] ?? 0;
  return (
    blocks.find(({ members }) => members.some(({ stuckAt }) => stuckAt === 1)) ??
    blocks.filter(busyShare).sort((a, b) => busyShare(b) - busyShare(a))[0]
  );
}

class Viewer {
  private readonly canvas: HTMLElement;
  private readonly panel: HTMLElement;
  private readonly diagram: Diagram;
  private readonly camera: Camera;
  private unfolded: Unfolded = new Map();
  private folded: FoldedDiagram;

  constructor(root: Element) {
    const part = (selector: string): HTMLElement => root.querySelector(selector) as HTMLElement;
    this.canvas = part('.canvas');
    this.panel = part('.details');
    this.diagram = JSON.parse(part('script').textContent) as Diagram;
    this.folded = fold(this.diagram);
    this.camera = new Camera(this.canvas);
    new ResizeObserver(() => this.camera.fit()).observe(this.canvas);
    const first = mostTelling(this.folded);
    if (first) this.select(first.id);
  }

  click(target: Element): void {
    const value = (name: string): string | undefined =>
      target.closest(`[data-${name}]`)?.getAttribute(`data-${name}`) ?? undefined;
    const [action, family, id] = ['action', 'family', 'id'].map(value);
    if (action === 'fit') this.camera.fit();
    else if (action === 'fold') void this.redraw(new Map());
    else if (action) this.camera.zoom(action === 'in' ? ZOOM_STEP : 1 / ZOOM_STEP);
    else if (this.camera.hasDragged) return;
    else if (family)
      void this.redraw(
        new Map([...this.unfolded, [family, (this.unfolded.get(family) ?? 0) + COPIES_A_CLICK]]),
      );
    else if (id) this.select(id);
  }

  private select(id: string): void {
    const { sources } = this.diagram;
    const block = this.folded.blocks.find((each) => each.id === id);
    const box = this.folded.boxes.find((each) => each.id === id);
    this.show(block ? blockDetails(block, sources) : box && boxDetails(box, sources));
    for (const element of this.canvas.querySelectorAll<SVGElement>('[data-id]'))
      element.classList.toggle('selected', element.dataset.id === id);
    const [listing, mark] = ['.source', 'mark'].map((selector) =>
      this.panel.querySelector<HTMLElement>(selector),
    );
    if (listing && mark) listing.scrollTop = mark.offsetTop - listing.clientHeight / 3;
  }

  private async redraw(unfolded: Unfolded): Promise<void> {
    const folded = fold(this.diagram, unfolded);
    if (isTooLarge(folded))
      return this.show(tag('p', {}, 'That is too much to draw. Fold all, and unfold less.'));
    const layout = await layOut(new ELK(), folded, this.diagram.direction);
    this.canvas.innerHTML = render(drawSvg(this.diagram.title, folded, layout).markup);
    this.unfolded = unfolded;
    this.folded = folded;
    this.camera.fit();
  }

  private show(content: Content): void {
    this.panel.innerHTML = render(content);
  }
}

for (const root of document.querySelectorAll('.viewer')) {
  const viewer = new Viewer(root);
  root.addEventListener('click', ({ target }) => viewer.click(target as Element));
}
