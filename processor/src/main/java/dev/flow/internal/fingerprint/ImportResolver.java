package dev.flow.internal.fingerprint;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ImportTree;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.Elements;

/**
 * Resolves the names in one source file through its imports. It uses javac, so it also works for
 * files that JavaParser cannot parse.
 */
final class ImportResolver {
  private final Elements elements;
  private final String ownPackagePrefix;
  private final Map<String, String> qualifiedNamesByImport = new HashMap<>();
  private final Map<String, List<String>> ownersByMember = new HashMap<>();
  private final Set<String> staticImports = new HashSet<>();
  private final List<String> wildcardPrefixes = new ArrayList<>(List.of("java.lang."));
  private final Map<String, Optional<TypeElement>> resolvedTypes = new HashMap<>();

  ImportResolver(CompilationUnitTree unit, Elements elements) {
    this.elements = elements;
    this.ownPackagePrefix = unit.getPackageName() == null ? "" : unit.getPackageName() + ".";
    for (ImportTree declaration : unit.getImports()) {
      // A module import has no qualified identifier, and brings in no source.
      String name = String.valueOf(declaration.getQualifiedIdentifier());
      int dot = name.lastIndexOf('.');
      if (dot > 0) {
        addImport(name.substring(0, dot), name.substring(dot + 1), declaration.isStatic());
      }
    }
  }

  private void addImport(String owner, String member, boolean isStatic) {
    if (member.equals("*")) {
      wildcardPrefixes.add(owner + ".");
    } else {
      qualifiedNamesByImport.put(member, owner + "." + member);
    }
    if (isStatic) {
      staticImports.add(owner + "." + member);
      Stream<String> members =
          member.equals("*")
              ? findByQualifiedName(owner).stream()
                  .flatMap(type -> elements.getAllMembers(type).stream())
                  .map(found -> found.getSimpleName().toString())
              : Stream.of(member);
      members.forEach(
          name -> ownersByMember.computeIfAbsent(name, first -> new ArrayList<>()).add(owner));
    }
  }

  /** The file's package followed by a dot; an empty string for the unnamed package. */
  String packagePrefix() {
    return ownPackagePrefix;
  }

  /** The class that a simple or qualified name stands for, if any. */
  Optional<TypeElement> resolveType(String name) {
    return resolvedTypes.computeIfAbsent(name, this::resolveUncached);
  }

  /** The classes that a field or method of this name is statically imported from. */
  List<TypeElement> staticImportOwnersOf(String member) {
    return ownersByMember.getOrDefault(member, List.of()).stream()
        .flatMap(owner -> findByQualifiedName(owner).stream())
        .toList();
  }

  /** Whether the member may be statically imported from {@code owner}, which need not exist yet. */
  boolean mayImportStatically(String member, String owner) {
    return staticImports.contains(owner + "." + member) || staticImports.contains(owner + ".*");
  }

  void clearCache() {
    resolvedTypes.clear();
  }

  private Optional<TypeElement> resolveUncached(String name) {
    Stream<String> candidates =
        name.contains(".")
            ? Stream.of(name)
            : Stream.concat(
                Stream.concat(
                    Stream.ofNullable(qualifiedNamesByImport.get(name)),
                    Stream.of(ownPackagePrefix + name)),
                wildcardPrefixes.stream().map(prefix -> prefix + name));
    return candidates.flatMap(candidate -> findByQualifiedName(candidate).stream()).findFirst();
  }

  private Optional<TypeElement> findByQualifiedName(String qualifiedName) {
    return Optional.ofNullable(elements.getTypeElement(qualifiedName));
  }
}
