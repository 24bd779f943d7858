package dev.flow.internal.model;

import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Optional;

/**
 * What a result depends on beyond its cache key. Adding these parts to the keys would have
 * invalidated users' caches, so they are stored with the result and compared on a cache hit. A part
 * is empty if the call has no such dependency, or if Flow's first release made the result.
 *
 * @param code the part of the task's fingerprint that is not in the key
 * @param after identifies the executions of the task's {@code after} tasks that preceded the result
 * @param files the {@code FileRef.Stamp.detail} of the files in the call's arguments
 * @param places the work folders of the call's arguments, if the result is of use only beside those
 *     very copies, as an index that was written next to its input is
 * @param software what the call turned out to use
 */
public record ReuseConditions(
    Optional<Digest> code,
    Optional<Digest> after,
    Optional<Digest> files,
    Optional<Digest> places,
    ResultSoftwareAndCost software) {
  public static final ReuseConditions NONE =
      new ReuseConditions(Optional.empty(), Optional.empty(), Optional.empty());

  // The bits that say which further parts follow. A new part takes the next, so that older records
  // stay readable.
  private static final int HAS_PLACES = 1;
  private static final int HAS_SOFTWARE = 2;

  /** Creates the conditions that are known before a call runs. */
  public ReuseConditions(Optional<Digest> code, Optional<Digest> after, Optional<Digest> files) {
    this(code, after, files, Optional.empty(), ResultSoftwareAndCost.NONE);
  }

  public ReuseConditions withPlaces(Optional<Digest> other) {
    return other.equals(places) ? this : new ReuseConditions(code, after, files, other, software);
  }

  public ReuseConditions withSoftware(ResultSoftwareAndCost other) {
    return other.isEmpty() && software.isEmpty()
        ? this
        : new ReuseConditions(code, after, files, places, other);
  }

  public boolean isEmpty() {
    return code.isEmpty()
        && after.isEmpty()
        && files.isEmpty()
        && places.isEmpty()
        && software.isEmpty();
  }

  /** Whether any part is present in both sets of conditions and differs. */
  public boolean conflictsWith(ReuseConditions other) {
    return differ(code, other.code) || differ(after, other.after) || differ(files, other.files);
  }

  private static boolean differ(Optional<Digest> one, Optional<Digest> other) {
    return one.isPresent() && other.isPresent() && !one.equals(other);
  }

  public FieldWriter writeTo(FieldWriter out) {
    out.optional(code, FieldWriter::digest)
        .optional(after, FieldWriter::digest)
        .optional(files, FieldWriter::digest)
        .number((places.isPresent() ? HAS_PLACES : 0) | (software.isEmpty() ? 0 : HAS_SOFTWARE));
    places.ifPresent(out::digest);
    return software.isEmpty() ? out : software.writeTo(out);
  }

  public static ReuseConditions read(FieldReader in) {
    ReuseConditions known =
        new ReuseConditions(
            in.optional(FieldReader::digest),
            in.optional(FieldReader::digest),
            in.optional(FieldReader::digest));
    long parts = in.number();
    return known
        .withPlaces((parts & HAS_PLACES) == 0 ? Optional.empty() : Optional.of(in.digest()))
        .withSoftware(
            (parts & HAS_SOFTWARE) == 0
                ? ResultSoftwareAndCost.NONE
                : ResultSoftwareAndCost.read(in));
  }
}
