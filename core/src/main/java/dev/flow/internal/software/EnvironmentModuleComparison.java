package dev.flow.internal.software;

import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compares environment modules, which may set no more than a variable, by their versions. */
final class EnvironmentModuleComparison {
  static final String VARIABLE = "LOADEDMODULES";

  private EnvironmentModuleComparison() {}

  /** The modules in a value of {@code LOADEDMODULES} that this process does not have. */
  static List<SoftwareItem> addedIn(String loaded) {
    Set<String> inherited =
        namesIn(System.getenv().getOrDefault(VARIABLE, "")).collect(Collectors.toSet());
    return namesIn(loaded)
        .filter(name -> !inherited.contains(name))
        .map(EnvironmentModuleComparison::toItem)
        .toList();
  }

  /** The other version of a module that is loaded in its place, if there is one. */
  static Optional<SoftwareItem> replacementOf(SoftwareItem module, String loaded) {
    String family = module.name().substring(0, module.name().lastIndexOf('/') + 1);
    return family.isEmpty() || namesIn(loaded).anyMatch(module.name()::equals)
        ? Optional.empty()
        : namesIn(loaded)
            .filter(name -> name.startsWith(family))
            .findFirst()
            .map(EnvironmentModuleComparison::toItem);
  }

  private static SoftwareItem toItem(String name) {
    return SoftwareItem.of(
        SoftwareItem.Kind.MODULE, name, Digest.of(Value.ofText(name)).toString());
  }

  private static Stream<String> namesIn(String loaded) {
    return Stream.of(loaded.split(":", -1)).filter(name -> !name.isEmpty());
  }
}
