package dev.flow.internal.fingerprint;

/**
 * Code that counts as a whole or not at all: a member of the workflow, or another class. Two pieces
 * are the same only if they are the same object.
 */
final class CodeUnit {
  private final SourceFile file;
  private final String name;
  private final String text;
  private final ReferencedNames referencedNames;
  private final boolean holdsState;

  /**
   * Takes the text without comments or layout.
   *
   * @param name the full name of what it declares, or of the class that it lies in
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

  /** Whether it declares a field that other code could change for everyone. */
  boolean holdsState() {
    return holdsState;
  }
}
