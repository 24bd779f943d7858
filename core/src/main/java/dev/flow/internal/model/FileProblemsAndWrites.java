package dev.flow.internal.model;

import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.List;
import java.util.Optional;

/**
 * What a worker observed about a call's input and output files.
 *
 * @param problem why the result must not be reused
 * @param written the returned files that were written while the call ran, outside its task's work
 *     folders
 */
public record FileProblemsAndWrites(Optional<Problem> problem, List<FileWrite> written) {
  public static final FileProblemsAndWrites NONE =
      new FileProblemsAndWrites(Optional.empty(), List.of());

  public record Problem(Kind kind, String file) {}

  /** Stored by position. */
  public enum Kind {
    INPUT_CHANGED,
    INPUT_IS_STREAM,
    OUTPUT_MISSING,
    OUTPUT_IS_STREAM
  }

  /**
   * One write to a file. If two calls report the same write, they cannot both have returned their
   * own content.
   *
   * @param changeTime the inode's change time, in nanoseconds since the epoch
   */
  public record FileWrite(String file, long changeTime) {
    public FieldWriter writeTo(FieldWriter out) {
      return out.text(file).number(changeTime);
    }

    public static FileWrite read(FieldReader in) {
      return new FileWrite(in.text(), in.number());
    }
  }

  public boolean isEmpty() {
    return problem.isEmpty() && written.isEmpty();
  }

  public FieldWriter writeTo(FieldWriter out) {
    return out.optional(problem, (to, found) -> to.enumConstant(found.kind()).text(found.file()))
        .list(written, (to, write) -> write.writeTo(to));
  }

  public static FileProblemsAndWrites read(FieldReader in) {
    return new FileProblemsAndWrites(
        in.optional(from -> new Problem(from.enumConstant(Kind.class), from.text())),
        in.list(FileWrite::read));
  }
}
