package dev.flow.internal.fingerprint;

/**
 * Code that counts as a whole or not at all: a member of the workflow, or another class. Two pieces
 * are the same only if they are the same object.
 */
final class Piece {
  private final SourceFile file;
  private final String text;
  private final Mentions mentions;
  private final boolean holdsState;

  /** Takes the text without comments or layout. */
  Piece(SourceFile file, String text, Mentions mentions, boolean holdsState) {
    this.holdsState = holdsState;
    this.file = file;
    this.text = text;
    this.mentions = mentions;
  }

  SourceFile file() {
    return file;
  }

  String text() {
    return text;
  }

  Mentions mentions() {
    return mentions;
  }

  /** Whether it declares a field that other code could change for everyone. */
  boolean holdsState() {
    return holdsState;
  }
}
