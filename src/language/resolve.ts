import type * as tree from '../../grammar/syntax-tree.ts';
import { errorDiagnostic, fail, type Diagnostic } from '../diagnostics/diagnostic.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import { adviceFor, droppedValues, repeatedNames, slipsIn, unknownName } from './slips.ts';

/** What a top-level name stands for. A bare name in an input's shape declares a dimension. */
export type Global = tree.Declaration | { readonly kind: 'dimension'; readonly name: tree.Identifier };

export interface Resolution {
  readonly globals: ReadonlyMap<string, Global>;
  /** For each use of a declared name, where it is declared. */
  readonly definitions: ReadonlyMap<tree.Identifier, tree.Identifier>;
  readonly diagnostics: readonly Diagnostic[];
}

export function patternNames(pattern: tree.Pattern): tree.Identifier[] {
  return pattern.kind === 'name' ? [pattern] : pattern.parts.flatMap(patternNames);
}

export function declaredNames(declaration: tree.Declaration): tree.Identifier[] {
  if (declaration.kind === 'let') return patternNames(declaration.pattern);
  return 'name' in declaration && declaration.kind !== 'expect' ? [declaration.name] : [];
}

/** Checks every name, also in functions that are never called and in branches that are not taken. */
export function resolveNames(
  declarations: readonly tree.Declaration[],
  builtins: ReadonlySet<string>,
): Resolution {
  const resolver = new Resolver(builtins);
  for (const declaration of declarations) resolver.declareGlobal(declaration);
  for (const declaration of declarations) resolver.declareDimensions(declaration);
  for (const declaration of declarations) resolver.visitDeclaration(declaration);
  return resolver;
}

class Resolver implements Resolution {
  readonly globals = new Map<string, Global>();
  readonly definitions = new Map<tree.Identifier, tree.Identifier>();
  readonly diagnostics: Diagnostic[] = [];
  private readonly scopes = [new Map<string, tree.Identifier>()];
  private nesting = 0;
  private parent?: tree.Expression | tree.Statement;

  constructor(private readonly builtins: ReadonlySet<string>) {}

  declareGlobal(declaration: tree.Declaration): void {
    for (const identifier of declaredNames(declaration)) {
      const { name, span } = identifier;
      const earlier = this.scopes[0].get(name);
      // A file may give a new default to a parameter of a file that it uses.
      const overrides =
        declaration.kind === 'param' &&
        this.globals.get(name)?.kind === 'param' &&
        earlier?.span.file !== span.file;
      if (earlier && !overrides) {
        const notes = [{ message: 'first declared here', span: earlier.span }];
        const details = { span, notes, help: 'Rename one of them.' };
        this.diagnostics.push(errorDiagnostic('duplicate-name', `\`${name}\` is declared twice`, details));
      }
      this.scopes[0].set(name, identifier);
      this.globals.set(name, declaration);
    }
  }

  declareDimensions(declaration: tree.Declaration): void {
    if (declaration.kind !== 'tensor' || declaration.role !== 'input') return;
    for (const size of declaration.shape) {
      if (size.kind !== 'name' || this.globals.has(size.name)) continue;
      this.scopes[0].set(size.name, size);
      this.globals.set(size.name, { kind: 'dimension', name: size });
    }
  }

  visitDeclaration(node: tree.Declaration): void {
    switch (node.kind) {
      case 'use':
        return;
      case 'param':
        return this.visitAll(node.fallback, node.choices);
      case 'expect':
        return this.visitAll(node.name, node.value, node.tolerance);
      case 'host':
        return this.visit(node.body);
      case 'routine':
        return this.inScope(() => {
          this.declareParameters([...node.parameters, ...node.outputs]);
          this.visitAll(...node.settings.map((setting) => setting.value), node.body);
        });
      default:
        return this.inScope(() => this.visitStatement(node));
    }
  }

  private visitStatement(node: tree.Statement): void {
    this.parent = node;
    switch (node.kind) {
      case 'let':
        this.visitAll(node.type, node.value);
        return this.declare(node.pattern);
      case 'hardware':
        this.visit(node.value);
        return this.declare(node.name);
      case 'tensor':
        this.visitAll(node.element, ...node.shape, node.memory, node.fallback);
        if (node.format && this.globals.has(node.format.name)) this.visit(node.format);
        this.visitAll(...node.formatSettings.map((setting) => setting.value));
        return this.declare(node.name);
      case 'feedback':
        this.visitAll(node.type, node.initial);
        return this.declare(node.name);
      case 'for':
        this.visit(node.source);
        return this.inScope(() => (this.declare(node.pattern), this.visit(node.body)));
      // What these declare stays visible after them.
      case 'stage':
      case 'offline':
        this.diagnostics.push(...droppedValues(node.body.statements));
        return node.body.statements.forEach((statement) => this.visitStatement(statement));
      case 'while':
        return this.visitAll(node.condition, node.body);
      case 'assign':
        return this.visitAll(node.target, node.value);
      case 'require':
        return this.visitAll(node.condition, ...node.message.filter((part) => typeof part !== 'string'));
      case 'defaults':
        return this.visitAll(...node.settings.map((setting) => setting.value));
      case 'expression':
      case 'jump':
        return this.visitAll(node.value);
    }
  }

  private visit(node: tree.Expression): void {
    if (++this.nesting > LIMITS.expressionNesting) {
      fail('too-large', 'this expression is too long', {
        span: node.span,
        help: 'Name its parts with `let`.',
      });
    }
    this.diagnostics.push(...slipsIn(node));
    const { parent } = this;
    if (node.kind !== 'name') this.parent = node;
    if (node.kind === 'name') this.use(node);
    else if (node.kind === 'block')
      this.inScope(() => node.statements.forEach((each) => this.visitStatement(each)));
    else if (node.kind === 'lambda')
      this.inScope(() => (this.declareParameters(node.parameters), this.visit(node.body)));
    else if (node.kind === 'comprehension') {
      this.visit(node.source);
      this.inScope(() => (this.declare(node.pattern), this.visitAll(node.filter, node.item)));
    } else for (const operand of operands(node)) if (operand) this.visit(operand);
    this.parent = parent;
    this.nesting--;
  }

  private visitAll(...nodes: (tree.Expression | undefined)[]): void {
    for (const node of nodes) if (node) this.visit(node);
  }

  private use(identifier: tree.Identifier): void {
    const { name } = identifier;
    const definition = this.scopes.findLast((scope) => scope.has(name))?.get(name);
    if (definition) this.definitions.set(identifier, definition);
    if (definition || this.builtins.has(name)) return;
    const known = [...this.scopes.flatMap((scope) => [...scope.keys()]), ...this.builtins];
    this.diagnostics.push(unknownName(identifier, known, this.parent && adviceFor(identifier, this.parent)));
  }

  private declareParameters(parameters: readonly tree.Parameter[]): void {
    this.diagnostics.push(...repeatedNames(parameters.flatMap(({ pattern }) => patternNames(pattern))));
    for (const { pattern, type, fallback } of parameters) {
      this.visitAll(type, fallback);
      this.declare(pattern);
    }
  }

  private declare(pattern: tree.Pattern): void {
    for (const identifier of patternNames(pattern))
      this.scopes[this.scopes.length - 1].set(identifier.name, identifier);
  }

  private inScope(action: () => void): void {
    this.scopes.push(new Map());
    action();
    this.scopes.pop();
  }
}

function operands(node: tree.Expression): (tree.Expression | undefined)[] {
  switch (node.kind) {
    case 'list':
    case 'tuple':
      return node.items;
    case 'record':
      return node.fields.map((field) => field.value);
    case 'if':
      return [node.condition, node.then, node.otherwise];
    case 'unary':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'range':
      return [node.from, node.to, node.step];
    case 'field':
      return [node.target];
    case 'index':
      return [node.target, ...node.indices];
    case 'call':
      return [node.callee, ...node.arguments.map((argument) => argument.value)];
    default:
      return [];
  }
}
