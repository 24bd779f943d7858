package dev.flow.internal.processor;

import dev.flow.internal.processor.types.SourceValueTypes;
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
      flag.flagProperties().defaultValue().ifPresent(any -> withOwnDefault.add(flag.name()));
    }
  }

  List<ExportedKey> mergeIncluded(List<IncludedWorkflow> includes) {
    for (IncludedWorkflow included : includes) {
      for (ExportedKey flag : included.unwiredFlags()) {
        Optional<ExportedKey> first = Optional.ofNullable(all.get(flag.name()));
        first
            .flatMap(earlier -> describeConflict(earlier, flag, included.prefix()))
            .or(
                () ->
                    Optional.of("clashes with one of flow submit's own")
                        .filter(any -> SubmitFlags.RESERVED.contains("--" + flag.name())))
            .ifPresent(
                problem ->
                    included
                        .annotation()
                        .error(
                            "inputs",
                            "The flag --%s %s. Change that, or give it another name in inputs.",
                            flag.name(),
                            problem));
        all.put(
            flag.name(),
            first
                .map(
                    earlier ->
                        earlier.withFlagProperties(
                            earlier.flagProperties().mergedWith(flag.flagProperties())))
                .orElse(flag));
      }
    }
    return List.copyOf(all.values());
  }

  private Optional<String> describeConflict(ExportedKey first, ExportedKey later, String prefix) {
    ExportedKey.FlagProperties firstProperties = first.flagProperties();
    ExportedKey.FlagProperties laterProperties = later.flagProperties();
    boolean typesAreCompatible =
        firstProperties.optional()
            ? laterProperties.optional() && sourceTypes.isSameBoxedType(first.type(), later.type())
            : sourceTypes.canFillParameter(first.type(), later.type());
    if (!typesAreCompatible) {
      return Optional.of(
          CompilerContext.formatMessage(
              "is %s%s, but %s takes it as %s",
              firstProperties.optional() ? "an optional " : "",
              first.type(),
              prefix,
              later.type()));
    } else if (!laterProperties.choices().isEmpty()
        && !laterProperties.choices().containsAll(firstProperties.choices())) {
      return Optional.of("allows values that %s does not".formatted(prefix));
    }
    boolean twoDefaults =
        firstProperties.defaultValue().isPresent()
            && laterProperties.defaultValue().isPresent()
            && !firstProperties.defaultValue().equals(laterProperties.defaultValue());
    return Optional.of("has two default values, and this workflow gives it none of its own")
        .filter(any -> twoDefaults && !withOwnDefault.contains(first.name()));
  }
}
