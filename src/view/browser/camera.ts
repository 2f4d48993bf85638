/** The buttons lie over the top of the canvas, and a drawing that fits starts below them. */
const TOOLS_HEIGHT = 30;
const DRAG_PIXELS = 4;
const LEAST_SCALE = 0.02;
const MOST_SCALE = 8;

/** Pans and zooms the drawing in a canvas. */
export class Camera {
  private draggedPixels = 0;
  private x = 0;
  private y = 0;
  private scale = 1;

  constructor(private readonly canvas: HTMLElement) {
    canvas.addEventListener('pointerdown', () => (this.draggedPixels = 0));
    canvas.addEventListener('pointermove', (event) => this.drag(event));
    canvas.addEventListener('wheel', (event) => this.scroll(event), { passive: false });
  }

  /** Whether the pointer has moved since it went down, so that its click was none. */
  get hasDragged(): boolean {
    return this.draggedPixels > DRAG_PIXELS;
  }

  /** Shows all of the drawing, but never larger than life. */
  fit(): void {
    const { clientWidth } = this.canvas;
    const clientHeight = this.canvas.clientHeight - TOOLS_HEIGHT;
    const { width, height } = this.drawing.viewBox.baseVal;
    this.scale = Math.min(1, clientWidth / width, clientHeight / height);
    this.x = (clientWidth - width * this.scale) / 2;
    this.y = TOOLS_HEIGHT + (clientHeight - height * this.scale) / 2;
    this.apply();
  }

  /** The point at `x` and `y` stays where it is. */
  zoom(factor: number, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2): void {
    const scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, this.scale * factor));
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
    this.apply();
  }

  private get drawing(): SVGSVGElement {
    return this.canvas.firstElementChild as SVGSVGElement;
  }

  private drag(event: PointerEvent): void {
    if (event.buttons !== 1) return;
    this.draggedPixels += Math.hypot(event.movementX, event.movementY);
    this.x += event.movementX;
    this.y += event.movementY;
    this.apply();
  }

  /** A plain scroll is left to the page, unless the drawing is all that it holds. A pinch comes with Ctrl. */
  private scroll(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey && !this.canvas.closest('.whole')) return;
    event.preventDefault();
    const { left, top } = this.canvas.getBoundingClientRect();
    this.zoom(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
  }

  private apply(): void {
    this.drawing.style.transform = `translate(${this.x}px, ${this.y}px) scale(${this.scale})`;
  }
}
