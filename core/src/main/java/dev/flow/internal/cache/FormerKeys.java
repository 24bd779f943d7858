package dev.flow.internal.cache;

import dev.flow.internal.files.CachedResultFileChecker;
import dev.flow.internal.files.ProjectMove;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiFunction;

/**
 * Computes the other keys under which the results of one task's calls may have been stored.
 *
 * <ul>
 *   <li>Flow's first release counted a work file by its path. Such a result keeps its key, since
 *       nothing says whether it holds for another copy of the file.
 *   <li>Before a project was moved, its files had other paths. Such a result moves to the key that
 *       it would have here.
 * </ul>
 */
public final class FormerKeys {
  private final BiFunction<Map<String, String>, Map<String, Value>, CacheKeys> keyFactory;
  private final Map<String, String> software;
  private final Map<String, Value> shared;
  private final CachedResultFileChecker resultFiles;
  private final boolean hasSharedFiles;
  private final Map<Variant, CacheKeys> keysByVariant = new HashMap<>();

  private record Variant(boolean isReleased, Optional<ProjectMove> move) {}

  /**
   * Creates the former keys of a task.
   *
   * @param keyFactory makes the task's keys from its software and its shared arguments
   */
  public FormerKeys(
      BiFunction<Map<String, String>, Map<String, Value>, CacheKeys> keyFactory,
      Map<String, String> software,
      Map<String, Value> shared,
      CachedResultFileChecker resultFiles) {
    this.keyFactory = keyFactory;
    this.software = software;
    this.shared = shared;
    this.resultFiles = resultFiles;
    this.hasSharedFiles = shared.values().stream().anyMatch(ValueTransforms::hasFiles);
  }

  /** Whether {@link #of} is worth calling. */
  public boolean mayExistFor(List<Value> fanned) {
    for (Value argument : fanned) {
      if (ValueTransforms.hasFiles(argument)) {
        return true;
      }
    }
    return hasSharedFiles || (readsDisk() && !software.isEmpty());
  }

  /** Whether {@link #of} may read files. */
  public boolean readsDisk() {
    return !resultFiles.moves().isEmpty();
  }

  /**
   * The keys of a call, in the order in which to try them. One may be its present key. Any thread
   * may call this.
   */
  public synchronized List<CandidateCacheKey> of(List<Value> fanned) {
    Map<Digest, CandidateCacheKey> found = new LinkedHashMap<>();
    for (boolean isReleased : List.of(false, true)) {
      if (isReleased || readsDisk()) {
        CandidateCacheKey here =
            keyOf(new Variant(isReleased, Optional.empty()), fanned, Optional.empty());
        found.putIfAbsent(here.key(), here);
        for (ProjectMove move : resultFiles.moves()) {
          CandidateCacheKey before =
              keyOf(new Variant(isReleased, Optional.of(move)), fanned, Optional.of(here));
          found.putIfAbsent(before.key(), before);
        }
      }
    }

    return List.copyOf(found.values());
  }

  private CandidateCacheKey keyOf(
      Variant variant, List<Value> fanned, Optional<CandidateCacheKey> target) {
    CacheKeys keys = keysByVariant.computeIfAbsent(variant, this::keysOf);
    List<Value> arguments = fanned.stream().map(argument -> convert(argument, variant)).toList();
    return new CandidateCacheKey(
        keys.keyOf(arguments),
        keys,
        arguments,
        target,
        variant.move().map(ProjectMove::until).orElse(Instant.MAX));
  }

  private CacheKeys keysOf(Variant variant) {
    Map<String, Value> arguments = new LinkedHashMap<>(shared);
    arguments.replaceAll((parameter, argument) -> convert(argument, variant));
    Map<String, String> texts = new TreeMap<>(software);
    variant.move().ifPresent(move -> texts.replaceAll((name, text) -> move.backward(text)));
    return keyFactory.apply(texts, arguments);
  }

  private Value convert(Value argument, Variant variant) {
    Value value =
        variant.isReleased()
            ? ValueTransforms.mapFiles(argument, file -> file.withIdentity(Optional.empty()))
            : argument;
    return variant.move().map(move -> resultFiles.beforeMove(value, move)).orElse(value);
  }
}
