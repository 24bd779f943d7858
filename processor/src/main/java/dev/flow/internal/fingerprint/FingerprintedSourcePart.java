package dev.flow.internal.fingerprint;

/**
 * Source code that a fingerprint includes whole or not at all: one member of the workflow class, or
 * another class. Code units are compared by identity.
 */
final class FingerprintedSourcePart {
  private final SourceFile file;
  private final String qualifiedName;
  private final String text;
  private final ReferencedNames referencedNames;
  private final boolean hasMutableState;

  /**
   * Creates a code unit.
   *
   * @param qualifiedName the qualified name of the declaration, or of the class that contains it
   * @param text the source, without comments or layout
   */
  FingerprintedSourcePart(
      SourceFile file,
      String qualifiedName,
      String text,
      ReferencedNames referencedNames,
      boolean hasMutableState) {
    this.qualifiedName = qualifiedName;
    this.hasMutableState = hasMutableState;
    this.file = file;
    this.text = text;
    this.referencedNames = referencedNames;
  }

  SourceFile file() {
    return file;
  }

  String qualifiedName() {
    return qualifiedName;
  }

  String simpleName() {
    return qualifiedName.substring(qualifiedName.lastIndexOf('.') + 1);
  }

  String text() {
    return text;
  }

  ReferencedNames referencedNames() {
    return referencedNames;
  }

  /** Whether the unit declares a field through which other code could change shared state. */
  boolean hasMutableState() {
    return hasMutableState;
  }
}
