package dev.flow.internal.software.library;

import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * What some code refers to.
 *
 * @param classes internal names, such as {@code java/util/List}
 * @param methods each as {@code CLASS.NAME}
 * @param strings literals, and the patterns of concatenations, in which {@link #HOLE} stands for a
 *     computed part
 */
record BytecodeReferences(Set<String> classes, Set<String> methods, Set<String> strings) {
  static final String HOLE = "\1";

  private static final Pattern CLASS_IN_DESCRIPTOR = Pattern.compile("L([^;<]+)[;<]");

  BytecodeReferences() {
    this(new HashSet<>(), new HashSet<>(), new HashSet<>());
  }

  void addDescriptor(String descriptor) {
    CLASS_IN_DESCRIPTOR.matcher(descriptor).results().forEach(match -> classes.add(match.group(1)));
  }

  void addAll(BytecodeReferences other) {
    classes.addAll(other.classes);
    methods.addAll(other.methods);
    strings.addAll(other.strings);
  }

  boolean callsAnyOf(Pattern names) {
    return methods.stream().anyMatch(names.asMatchPredicate());
  }
}
