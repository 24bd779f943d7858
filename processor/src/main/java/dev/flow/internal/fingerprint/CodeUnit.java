package dev.flow.internal.fingerprint;

/**
 * Source code that a fingerprint includes whole or not at all: one member of the workflow class, or
 * another class. Code units are compared by identity.
 */
final class CodeUnit {
  private final SourceFile file;
  private final String name;
  private final String text;
  private final ReferencedNames referencedNames;
  private final boolean holdsState;

  /**
   * Creates a code unit.
   *
   * @param name the qualified name of the declaration, or of the class that contains it
   * @param text the source, without comments or layout
   */
  CodeUnit(
      SourceFile file,
      String name,
      String text,
      ReferencedNames referencedNames,
      boolean holdsState) {
    this.name = name;
    this.holdsState = holdsState;
    this.file = file;
    this.text = text;
    this.referencedNames = referencedNames;
  }

  SourceFile file() {
    return file;
  }

  String name() {
    return name;
  }

  String simpleName() {
    return name.substring(name.lastIndexOf('.') + 1);
  }

  String text() {
    return text;
  }

  ReferencedNames referencedNames() {
    return referencedNames;
  }

  /** Whether the unit declares a field through which other code could change shared state. */
  boolean holdsState() {
    return holdsState;
  }
}
