/**
 * Which of two ways a column is written in, such as day or month first. Values that can be read only one
 * way show it; the others depend on it.
 */
export class Convention<Way extends string> {
  /** The way that the user has stated. It overrules whatever the values show. */
  readonly stated: Way | undefined;
  /** The way that was taken with no evidence, if any value depended on that. */
  assumed: Way | undefined;
  private shown: Way | undefined;
  private isMixed = false;
  private reliedOn: Way | undefined;

  constructor(stated: Way | undefined) {
    this.stated = stated;
  }

  /** Whether more values cannot change what `choose` says. */
  get isSettled(): boolean {
    return this.stated !== undefined || this.shown !== undefined;
  }

  /** Whether a value that is plainly written this way shows that earlier ones may have been misread. */
  contradicts(way: Way): boolean {
    return this.reliedOn !== undefined && this.reliedOn !== way;
  }

  observe(way: Way): void {
    if (this.shown === undefined) this.shown = way;
    else if (this.shown !== way) this.isMixed = true;
    if (this.assumed === way) this.assumed = undefined;
  }

  /** The way to read a value that allows both, or undefined. `usual` is taken if nothing has been shown. */
  choose(usual: Way | undefined): Way | undefined {
    if (this.stated !== undefined) return this.stated;
    if (this.isMixed) return undefined;
    const way = this.shown ?? this.reliedOn ?? usual;
    if (this.shown === undefined) this.assumed = way;
    return (this.reliedOn = way);
  }
}
