// Times one minimal polynomial of a sparse matrix in LinBox, over the field type FIELD.
//
//     linbox_driver p n entries < triples
//
// reads a row, a column and a value for each entry, as native 64-bit words, in row order. It tries
// each of LinBox's sparse formats that suits such a matrix, on a few products, and runs Wiedemann's
// method in the fastest. Prints that format, the seconds, and the coefficients.
#include <linbox/linbox-config.h>

#include <chrono>
#include <cstdint>
#include <iostream>
#include <string>
#include <vector>

#include <linbox/matrix/sparse-matrix.h>
#include <linbox/polynomial/dense-polynomial.h>
#include <linbox/ring/modular.h>
#include <linbox/solutions/minpoly.h>

using Field = Givaro::FIELD;
using Clock = std::chrono::steady_clock;

static double seconds_since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

template <class Format> struct Candidate {
    const Field &field;
    LinBox::SparseMatrix<Field, Format> a;

    Candidate(const Field &over, size_t n, const std::vector<int64_t> &triples)
        : field(over), a(over, n, n) {
        Field::Element value;
        for (size_t k = 0; k < triples.size(); k += 3)
            a.setEntry(triples[k], triples[k + 1], field.init(value, triples[k + 2]));
        a.finalize();
    }

    double product_seconds() const {
        LinBox::DenseVector<Field> x(field, a.coldim(), field.one), y(field, a.rowdim());
        const auto start = Clock::now();
        for (int step = 0; step < 100; step++) {
            a.apply(y, x);
            a.apply(x, y);
        }
        return seconds_since(start);
    }

    void run(const char *name, int64_t p) const {
        LinBox::DensePolynomial<Field> polynomial(field);
        const auto start = Clock::now();
        LinBox::minpoly(polynomial, a, LinBox::Method::Wiedemann());
        std::cout << name << ' ' << seconds_since(start);
        for (const auto &coefficient : polynomial)
            std::cout << ' ' << (static_cast<int64_t>(coefficient) + p) % p;
        std::cout << '\n';
    }
};

int main(int argc, char **argv) {
    if (argc != 4)
        return 2;
    const int64_t p = std::stoll(argv[1]);
    const size_t n = std::stoul(argv[2]);
    std::vector<int64_t> triples(3 * std::stoul(argv[3]));
    if (!std::cin.read(reinterpret_cast<char *>(triples.data()), triples.size() * sizeof(int64_t)))
        return 2;

    const Field field(p);
    const Candidate<LinBox::SparseMatrixFormat::CSR> compressed(field, n, triples);
    const Candidate<LinBox::SparseMatrixFormat::SparseSeq> sequences(field, n, triples);
    if (compressed.product_seconds() < sequences.product_seconds())
        compressed.run("CSR", p);
    else
        sequences.run("SparseSeq", p);
}
