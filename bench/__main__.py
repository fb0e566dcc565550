from bench.relations import main

if __name__ == "__main__":
    main()
