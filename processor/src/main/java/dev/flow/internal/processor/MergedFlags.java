package dev.flow.internal.processor;

import dev.flow.internal.settings.SubmitFlags;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Merges a workflow's own flags with the flags of the workflows that it includes. Flags with the
 * same name must agree.
 */
final class MergedFlags {
  private final Map<String, ExportedKey> all = new LinkedHashMap<>();
  private final Set<String> withOwnDefault = new HashSet<>();
  private final SourceValueTypes sourceTypes;

  MergedFlags(FlagReader own, CompilerContext compiler) {
    this.sourceTypes = new SourceValueTypes(compiler);
    for (ExportedKey flag : own.exports()) {
      all.put(flag.name(), flag);
      flag.terms().defaultValue().ifPresent(any -> withOwnDefault.add(flag.name()));
    }
  }

  List<ExportedKey> with(List<IncludedWorkflow> includes) {
    for (IncludedWorkflow included : includes) {
      for (ExportedKey flag : included.openFlags()) {
        Optional<ExportedKey> first = Optional.ofNullable(all.get(flag.name()));
        first
            .flatMap(earlier -> conflict(earlier, flag, included.prefix()))
            .or(
                () ->
                    Optional.of("clashes with one of flow submit's own")
                        .filter(any -> SubmitFlags.RESERVED.contains("--" + flag.name())))
            .ifPresent(
                why ->
                    included
                        .annotation()
                        .error(
                            "inputs",
                            "The flag --%s %s. Change that, or give it another name in inputs.",
                            flag.name(),
                            why));
        all.put(
            flag.name(),
            first
                .map(earlier -> earlier.with(earlier.terms().completedBy(flag.terms())))
                .orElse(flag));
      }
    }
    return List.copyOf(all.values());
  }

  private Optional<String> conflict(ExportedKey first, ExportedKey later, String prefix) {
    ExportedKey.Terms offered = first.terms();
    ExportedKey.Terms wanted = later.terms();
    boolean fits =
        offered.optional()
            ? wanted.optional() && sourceTypes.isSame(first.type(), later.type())
            : sourceTypes.serves(first.type(), later.type());
    if (!fits) {
      return Optional.of(
          CompilerContext.message(
              "is %s%s, but %s takes it as %s",
              offered.optional() ? "an optional " : "", first.type(), prefix, later.type()));
    } else if (!wanted.choices().isEmpty() && !wanted.choices().containsAll(offered.choices())) {
      return Optional.of("allows values that %s does not".formatted(prefix));
    }
    boolean twoDefaults =
        offered.defaultValue().isPresent()
            && wanted.defaultValue().isPresent()
            && !offered.defaultValue().equals(wanted.defaultValue());
    return Optional.of("has two default values, and this workflow gives it none of its own")
        .filter(any -> twoDefaults && !withOwnDefault.contains(first.name()));
  }
}
