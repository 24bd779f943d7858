package dev.flow.internal.software.library;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads the references of a class, as chapter 4 of the JVM specification lays them out. ASM would
 * do that too, but Flow's libraries come first on a run's class path, and would replace a user's
 * own.
 */
final class ClassFile {
  private static final int UTF8 = 1;
  private static final int LONG = 5;
  private static final int DOUBLE = 6;
  private static final int CLASS = 7;
  private static final int STRING = 8;
  private static final int FIELD = 9;
  private static final int METHOD = 10;
  private static final int INTERFACE_METHOD = 11;
  private static final int NAME_AND_TYPE = 12;
  private static final int METHOD_HANDLE = 15;
  private static final int METHOD_TYPE = 16;
  private static final int DYNAMIC = 17;
  private static final int INVOKE_DYNAMIC = 18;
  private static final int MODULE = 19;
  private static final int PACKAGE = 20;

  private final ByteBuffer in;
  // Where each constant starts, at its tag; 0 for an unused index.
  private final int[] constants;
  private final List<String> supertypes = new ArrayList<>();
  private final List<Method> methods = new ArrayList<>();
  private final List<List<Integer>> bootstrapArguments = new ArrayList<>();

  private record Method(String name, String descriptor, List<Integer> constants) {}

  /**
   * Parses a class.
   *
   * @throws RuntimeException if the bytes are not a class file
   */
  ClassFile(byte[] bytes) {
    in = ByteBuffer.wrap(bytes).position(8);
    constants = new int[in.getChar()];
    for (int index = 1; index < constants.length; index++) {
      constants[index] = in.position();
      int tag = in.get();
      skip(
          switch (tag) {
            case UTF8 -> in.getChar();
            case CLASS, STRING, METHOD_TYPE, MODULE, PACKAGE -> 2;
            case METHOD_HANDLE -> 3;
            case LONG, DOUBLE -> 8;
            default -> 4;
          });
      index += tag == LONG || tag == DOUBLE ? 1 : 0;
    }
    skip(4);
    int superclass = in.getChar();
    Stream.concat(Stream.of(superclass), readIndices().stream())
        .filter(index -> index > 0)
        .forEach(index -> supertypes.add(text(operand(index, 0))));
    readMembers();
    methods.addAll(readMembers());
    readAttribute("BootstrapMethods")
        .ifPresent(
            start -> {
              for (int left = in.position(start).getChar(); left > 0; left--) {
                skip(2);
                bootstrapArguments.add(readIndices());
              }
            });
  }

  List<String> supertypes() {
    return supertypes;
  }

  /** All that the class refers to. */
  BytecodeReferences references() {
    BytecodeReferences all = new BytecodeReferences();
    IntStream.range(1, constants.length)
        .filter(index -> constants[index] > 0)
        .forEach(index -> add(index, all));
    methods.forEach(method -> all.addDescriptor(method.descriptor()));
    return all;
  }

  /** What the methods with this name refer to. */
  BytecodeReferences referencesOf(String name) {
    BytecodeReferences own = new BytecodeReferences();
    methods.stream()
        .filter(method -> method.name().equals(name))
        .forEach(method -> add(method, own));
    return own;
  }

  /**
   * The classes that no method refers to. Among them are those whose constants the compiler has
   * copied.
   */
  Set<String> classesOutsideMethods() {
    BytecodeReferences used = new BytecodeReferences();
    methods.forEach(method -> add(method, used));
    Set<String> others = references().classes();
    others.removeAll(used.classes());
    return others;
  }

  private void add(Method method, BytecodeReferences to) {
    to.addDescriptor(method.descriptor());
    method.constants().forEach(index -> add(index, to));
  }

  private void add(int index, BytecodeReferences to) {
    switch (in.get(constants[index])) {
      case CLASS -> {
        String name = text(operand(index, 0));
        to.addDescriptor(name.startsWith("[") ? name : "L" + name + ";");
      }
      case STRING -> to.strings().add(text(operand(index, 0)));
      case FIELD, METHOD, INTERFACE_METHOD -> {
        add(operand(index, 0), to);
        add(operand(index, 1), to);
        to.methods()
            .add(text(operand(operand(index, 0), 0)) + "." + text(operand(operand(index, 1), 0)));
      }
      case NAME_AND_TYPE -> to.addDescriptor(text(operand(index, 1)));
      case METHOD_TYPE -> to.addDescriptor(text(operand(index, 0)));
      case METHOD_HANDLE -> add(in.getChar(constants[index] + 2), to);
      case DYNAMIC, INVOKE_DYNAMIC -> {
        bootstrapArguments.get(operand(index, 0)).forEach(argument -> add(argument, to));
        add(operand(index, 1), to);
      }
      default -> {}
    }
  }

  private List<Method> readMembers() {
    List<Method> members = new ArrayList<>();
    for (int left = in.getChar(); left > 0; left--) {
      skip(2);
      members.add(
          new Method(
              text(in.getChar()),
              text(in.getChar()),
              readAttribute("Code")
                  .map(
                      start ->
                          BytecodeConstantScanner.constantsIn(
                              in.slice(start + 8, in.getInt(start + 4))))
                  .orElse(List.of())));
    }
    return members;
  }

  /** Reads past a list of attributes, and returns where the content of one of them starts. */
  private Optional<Integer> readAttribute(String name) {
    Optional<Integer> start = Optional.empty();
    for (int left = in.getChar(); left > 0; left--) {
      boolean isWanted = text(in.getChar()).equals(name);
      int length = in.getInt();
      start = isWanted ? Optional.of(in.position()) : start;
      skip(length);
    }
    return start;
  }

  private List<Integer> readIndices() {
    List<Integer> indices = new ArrayList<>();
    for (int left = in.getChar(); left > 0; left--) {
      indices.add((int) in.getChar());
    }
    return indices;
  }

  private int operand(int index, int position) {
    return in.getChar(constants[index] + 1 + 2 * position);
  }

  private String text(int index) {
    return new String(in.array(), constants[index] + 3, operand(index, 0), UTF_8);
  }

  private void skip(int bytes) {
    in.position(in.position() + bytes);
  }
}
