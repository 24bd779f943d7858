package dev.flow.internal.fingerprint;

import com.github.javaparser.JavaParser;
import com.github.javaparser.JavaToken;
import com.github.javaparser.ParseResult;
import com.github.javaparser.ParserConfiguration;
import com.github.javaparser.ast.CompilationUnit;
import com.github.javaparser.ast.Node;
import com.github.javaparser.ast.body.EnumDeclaration;
import com.github.javaparser.ast.body.FieldDeclaration;
import com.github.javaparser.ast.body.TypeDeclaration;
import com.github.javaparser.ast.expr.AnnotationExpr;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** One source file, cut into pieces on request. */
final class SourceFile {
  private static final String TEXT_BLOCK = "\"\"\"";

  private static final Pattern IDLE_ANNOTATION =
      Pattern.compile("dev\\.flow\\.\\w+|java\\.lang\\.SuppressWarnings");

  private final String text;
  private final Imports imports;
  private final Optional<CompilationUnit> tree;
  private final Map<String, Piece> topLevel = new HashMap<>();

  SourceFile(String text, Imports imports) {
    this.text = text;
    this.imports = imports;
    this.tree = parse(text);
  }

  private static Optional<CompilationUnit> parse(String text) {
    ParserConfiguration configuration =
        new ParserConfiguration()
            .setLanguageLevel(ParserConfiguration.LanguageLevel.BLEEDING_EDGE)
            .setAttributeComments(false)
            .setPreprocessUnicodeEscapes(true);
    try {
      ParseResult<CompilationUnit> parsed = new JavaParser(configuration).parse(text);
      return parsed.getResult().filter(unit -> parsed.isSuccessful());
    } catch (StackOverflowError | RuntimeException beyondJavaParser) {
      return Optional.empty();
    }
  }

  Imports imports() {
    return imports;
  }

  /** Empty if JavaParser cannot read the file. */
  Optional<TypeDeclaration<?>> declaration(String topLevelName) {
    return tree.stream()
        .flatMap(unit -> unit.getTypes().stream())
        .filter(type -> type.getNameAsString().equals(topLevelName))
        .findFirst();
  }

  /** A top-level class with all that is in it; the file's whole text if it cannot be read. */
  Piece wholeClass(String name) {
    return topLevel.computeIfAbsent(
        name,
        first ->
            declaration(name)
                .map(this::piece)
                .orElseGet(() -> new Piece(this, text, Mentions.inText(text), true)));
  }

  Piece piece(Node node) {
    List<AnnotationExpr> leftOut = node.findAll(AnnotationExpr.class, this::isIdle);
    Set<JavaToken> skipped = Collections.newSetFromMap(new IdentityHashMap<>());
    leftOut.forEach(annotation -> annotation.getTokenRange().orElseThrow().forEach(skipped::add));
    StringBuilder tokens = new StringBuilder();
    for (JavaToken token : node.getTokenRange().orElseThrow()) {
      if (!token.getCategory().isWhitespaceOrComment() && !skipped.contains(token)) {
        tokens.append(withoutLayout(token.getText())).append('\n');
      }
    }
    return new Piece(this, tokens.toString(), Mentions.in(node, leftOut), holdsState(node));
  }

  private static boolean holdsState(Node piece) {
    return piece.findAll(FieldDeclaration.class).stream()
        .filter(
            field ->
                piece instanceof FieldDeclaration
                    || field.isStatic()
                    || field.getParentNode().orElseThrow() instanceof EnumDeclaration)
        .anyMatch(
            field ->
                !field.isFinal()
                    || field.getVariables().stream()
                        .anyMatch(
                            variable ->
                                !variable.getType().isPrimitiveType()
                                    && !variable.getTypeAsString().equals("String")));
  }

  // Flow's own choose resources, which do not count, and arguments, which count by value.
  private boolean isIdle(AnnotationExpr annotation) {
    return imports
        .type(annotation.getNameAsString())
        .filter(type -> IDLE_ANNOTATION.matcher(type.getQualifiedName()).matches())
        .isPresent();
  }

  private static String withoutLayout(String token) {
    if (!token.startsWith(TEXT_BLOCK)) {
      return token;
    }
    String lines =
        token
            .substring(0, token.length() - TEXT_BLOCK.length())
            .replaceFirst("^[^\r\n]*(\r\n|\r|\n)", "");
    return TEXT_BLOCK + lines.stripIndent() + TEXT_BLOCK;
  }
}
