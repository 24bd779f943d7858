package dev.flow.internal.files.publish;

import dev.flow.internal.value.FileRef;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The paths that the calls of one run publish to. Finds two files that would go to one place. */
public final class PublishPathConflicts {
  private static final String NEXT_STEP =
      " Give them different places in @Publish, for example with a label in its folder or in as, and then run flow retry.";

  // Sorted by text, so that the paths inside a folder follow each other.
  private final NavigableMap<String, Claim> claims = new TreeMap<>();

  /** One path. The file has no stamp if it is one of a prefix's files. */
  private record Claim(String callName, FileRef file, Path path) {
    boolean hasSameContentAs(Claim other) {
      if (file.stamp().isEmpty() || other.file.stamp().isEmpty()) {
        return file.name().equals(other.file.name());
      }
      return file.stamp().get().content().equals(other.file.stamp().get().content())
          && file.detail().equals(other.file.detail());
    }
  }

  /** Claims all of a call's targets, or else none, and then returns the reason. */
  public Optional<String> claim(String callName, List<PublishTarget> targets) {
    List<String> added = new ArrayList<>();
    for (PublishTarget target : targets) {
      for (Claim claim : claimsOf(callName, target)) {
        Optional<String> conflict = conflictOf(claim);
        if (conflict.isPresent()) {
          added.forEach(claims::remove);
          return conflict;
        } else if (claims.putIfAbsent(claim.path().toString(), claim) == null) {
          added.add(claim.path().toString());
        } else if (claim.path().equals(target.path())) {
          // An equal source has claimed the path, and with it any files of a prefix.
          break;
        }
      }
    }
    return Optional.empty();
  }

  /** All claimed paths, relative to {@code publish.dir}. A prefix's files are among them. */
  public Set<Path> paths() {
    return claims.values().stream().map(Claim::path).collect(Collectors.toUnmodifiableSet());
  }

  private static List<Claim> claimsOf(String callName, PublishTarget target) {
    List<Claim> all = new ArrayList<>(List.of(new Claim(callName, target.source(), target.path())));
    for (String suffix : target.prefixSuffixes()) {
      all.add(
          new Claim(
              callName,
              FileRef.unstamped(target.source().name() + suffix),
              PublishTarget.withSuffix(target.path(), suffix)));
    }
    return all;
  }

  private Optional<String> conflictOf(Claim claim) {
    Claim same = claims.get(claim.path().toString());
    if (same != null) {
      return same.hasSameContentAs(claim)
          ? Optional.empty()
          : Optional.of(
              "%s would publish %s as %s, where %s publishes a different file, %s."
                      .formatted(
                          claim.callName(),
                          claim.file().name(),
                          claim.path(),
                          same.callName(),
                          same.file().name())
                  + NEXT_STEP);
    }
    return nestedWith(claim.path())
        .map(
            other ->
                "%s would publish %s as %s, and %s publishes %s as %s. One would lie inside the other."
                        .formatted(
                            claim.callName(),
                            claim.file().name(),
                            claim.path(),
                            other.callName(),
                            other.file().name(),
                            other.path())
                    + NEXT_STEP);
  }

  /** A claim on a folder above the path, or on a path inside it. */
  private Optional<Claim> nestedWith(Path path) {
    for (Path above = path.getParent(); above != null; above = above.getParent()) {
      Claim outer = claims.get(above.toString());
      if (outer != null) {
        return Optional.of(outer);
      }
    }
    String inside = path + "/";
    return Optional.ofNullable(claims.ceilingEntry(inside))
        .filter(entry -> entry.getKey().startsWith(inside))
        .map(Map.Entry::getValue);
  }
}
